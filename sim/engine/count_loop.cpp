#include "tiersim/engine/count_loop.hpp"

#include <algorithm>
#include <queue>

#include "tiersim/core/earliest.hpp"
#include "tiersim/engine/counter.hpp"
#include "tiersim/engine/warmup.hpp"

namespace tiersim {
namespace {

/// Takes as many whole rounds as every client has in hand, so that the order ahead is known.
bool take_rounds(std::vector<Client>& clients, bool stops_at_shortest, Warmup& warmup,
                 std::vector<Turn>& turns) {
  if (std::erase_if(clients, [](Client& client) { return client.upcoming().empty(); }) > 0 &&
      stops_at_shortest)
    return false;
  std::size_t rounds = clients.empty() ? 0 : SIZE_MAX;
  for (Client& client : clients) rounds = std::min(rounds, client.upcoming().size());
  turns.resize(rounds * clients.size());
  for (std::size_t i = 0; i < clients.size(); ++i) {
    const auto requests = clients[i].upcoming();
    for (std::size_t round = 0; round < rounds; ++round)
      turns[round * clients.size() + i] = {&requests[round], clients[i].stream(), true};
    clients[i].advance(rounds);
  }
  if (!warmup.over()) {
    for (Turn& turn : turns) turn.counted = warmup.counts(turn.request->time, turn.request->op);
  }
  return !turns.empty();
}

/// Keeps the turns up to the last read or write that `left` allows, and takes those from it.
void cut_short(std::vector<Turn>& turns, std::uint64_t& left) {
  std::size_t kept = 0;
  for (; kept < turns.size() && left > 0; ++kept) left -= moves_data(turns[kept].request->op) ? 1U : 0U;
  turns.resize(kept);
}

/// The client that has sent the tier least goes next, so each has an equal share of what arrives there.
void take_turns_at(const Tier& tier, const Scenario& scenario, std::vector<Client>& clients, Counter& counter,
                   std::uint64_t left) {
  Warmup warmup(scenario);
  using Sent = std::pair<std::uint64_t, std::size_t>;
  std::priority_queue<Sent, std::vector<Sent>, std::greater<>> order;
  for (std::size_t client = 0; client < clients.size(); ++client) order.emplace(0, client);
  while (left > 0 && !order.empty()) {
    const auto [sent, index] = order.top();
    order.pop();
    Client& client = clients[index];
    if (client.upcoming().empty()) {
      if (scenario.stops_at_shortest) return;
      continue;
    }
    const Request& request = client.upcoming().front();
    const std::uint64_t before = tier.arrived;
    counter.issue(std::array{Turn{&request, client.stream(), warmup.counts(request.time, request.op)}}, true);
    left -= moves_data(request.op) ? 1U : 0U;
    client.advance();
    order.emplace(sent + tier.arrived - before, index);
  }
}

void take_turns(const Scenario& scenario, std::vector<Client>& clients, Counter& counter,
                std::uint64_t left) {
  const bool limited = left != UINT64_MAX;
  Warmup warmup(scenario);
  std::vector<Turn> turns;
  bool any_commands = false;
  while (left > 0 && take_rounds(clients, scenario.stops_at_shortest, warmup, turns)) {
    if (limited) cut_short(turns, left);
    const auto first = counter.measuring() ? turns.begin() : std::ranges::find_if(turns, &Turn::counted);
    any_commands = any_commands || std::ranges::any_of(clients, &Client::has_commands);
    counter.issue({turns.begin(), first}, any_commands);
    counter.issue({first, turns.end()}, any_commands);
  }
}

}  // namespace

void run_count_loop(const Scenario& scenario, Hierarchy& hierarchy, std::vector<Client> clients,
                    const RunOptions& options) {
  Background background(hierarchy);
  if (const Warmup warmup(scenario); warmup.over() || warmup.until().count > 0)
    background.count_from(warmup.until());
  Counter counter(hierarchy, background, {.in_batches = options.in_batches && !scenario.turns_at});
  if (scenario.turns_at) {
    take_turns_at(*hierarchy.tiers()[*scenario.turns_at], scenario, clients, counter, options.most_requests);
  } else {
    take_turns(scenario, clients, counter, options.most_requests);
  }
  if (scenario.drain) counter.drain();
}

WarmStart count_warmup(const Scenario& scenario, Hierarchy& hierarchy, std::vector<Client>& clients) {
  const bool by_arrival = std::ranges::all_of(clients, &Client::is_open_loop);
  Warmup warmup(scenario);
  Background background(hierarchy);
  // Each client's next turn: by its arrival, or by its round.
  const auto next_turn = [&](Client& client, Nanos round) {
    if (client.upcoming().empty()) return Earliest::never;
    return by_arrival ? client.upcoming().front().time : round;
  };
  Earliest order(clients.size(), [&](std::size_t index) { return next_turn(clients[index], {}); });
  WarmStart start;
  while (order.time() != Earliest::never && !warmup.is_past(order.time())) {
    const Nanos turn = order.time();
    Client& client = clients[order.index()];
    const Request& request = client.upcoming().front();
    warmup.counts(turn, request.op);
    start.requests += moves_data(request.op) ? 1U : 0U;
    if (by_arrival) background.advance(turn);
    hierarchy.serve(request, client.stream(), false);
    if (!by_arrival && client.is_open_loop()) client.hasten(request.time - client.start());
    client.advance();
    order.postpone(next_turn(client, turn + Nanos{1}));
  }
  if (by_arrival && order.time() != Earliest::never)
    start.time = background.advance(warmup.until().count > 0 ? warmup.until() : order.time());
  return start;
}

}  // namespace tiersim
