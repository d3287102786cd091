#include "tiersim/engine/count_loop.hpp"

#include <algorithm>

#include "tiersim/engine/warmup.hpp"
#include "tiersim/hierarchy/cascade.hpp"
#include "tiersim/hierarchy/walk.hpp"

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
    for (Turn& turn : turns) turn.counted = warmup.counts(turn.request->time);
  }
  return !turns.empty();
}

}  // namespace

void run_count_loop(const Scenario& scenario, Hierarchy& hierarchy, std::vector<Client> clients,
                    const RunOptions& options) {
  std::uint64_t most_requests = options.most_requests;
  Warmup warmup(scenario);
  std::vector<Turn> turns;
  const auto run = [&](auto walker) {
    while (most_requests > 0 && take_rounds(clients, scenario.stops_at_shortest, warmup, turns)) {
      turns.resize(std::min(turns.size(), most_requests));
      most_requests -= turns.size();
      walker.issue(turns);
    }
  };
  const Tier* top = options.in_batches ? Cascade::top_in(hierarchy) : nullptr;
  const auto enters_at_top = [&](const Entrance& entrance) { return entrance.tier == top; };
  if (top != nullptr && std::ranges::all_of(hierarchy.entrances(), enters_at_top)) {
    run(Cascade(hierarchy, *top));
  } else if (top != nullptr && top->cache) {
    Cascade rest(hierarchy, *top);
    run(Walk(hierarchy, nullptr, &rest));
  } else {
    run(Walk(hierarchy, nullptr));
  }
}

}  // namespace tiersim
