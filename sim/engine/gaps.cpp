#include "tiersim/engine/gaps.hpp"

#include <algorithm>

#include "tiersim/engine/counter.hpp"

namespace tiersim {
namespace {

/// Copies of requests, since a client's own last only until its next batch.
class Batch {
 public:
  Batch(Hierarchy& hierarchy, Background& background, bool counted)
      : counter_(
            hierarchy, background,
            // A discard leaves spares in the caches, which a cascade cannot take.
            {.in_batches = std::ranges::none_of(hierarchy.runtime().streams, &StreamCounters::has_discarded),
             .between_windows = true}),
        counted_(counted) {}

  void add(const Client& client, const Request& own, Nanos time) {
    Request& request = requests_[size_] = own;
    request.time = time;
    any_commands_ = any_commands_ || client.has_commands();
    turns_[size_] = {&request, client.stream(), counted_};
    if (++size_ == turns_.size()) flush();
  }

  void flush() { counter_.issue(std::span(turns_).first(std::exchange(size_, 0)), any_commands_); }

 private:
  static constexpr std::size_t most = 1024;

  std::array<Request, most> requests_;
  std::array<Turn, most> turns_;
  Counter counter_;
  std::size_t size_ = 0;
  bool counted_;
  bool any_commands_ = false;
};

}  // namespace

Gaps::Gaps(Hierarchy& hierarchy, Background& background, Issuers& issuers, Warmup& warmup, Timing& timing)
    : hierarchy_(hierarchy),
      background_(background),
      issuers_(issuers),
      warmup_(warmup),
      timing_(timing),
      paces_(issuers.size()) {}

void Gaps::on_close() {
  const Nanos now = issuers_.date();
  for (std::uint32_t client = 0; client < issuers_.size(); ++client)
    paces_[client].nanoseconds += (now - std::clamp(issuers_[client].start(), opened_, now)).real();
}

void Gaps::begin() {
  date_ = issuers_.date();
  issuers_.pause();
  background_.hold();
}

inline Nanos Gaps::next_time_of(std::uint32_t client) {
  const std::span<const Request> upcoming = issuers_[client].upcoming();
  if (upcoming.empty()) return Earliest::never;
  Pace& pace = paces_[client];
  const Nanos time =
      issuers_.is_open(client) ? upcoming.front().time : date_ + Nanos::nearest(pace.next += pace.interval);
  return time < pace.stop ? time : Earliest::never;
}

std::vector<Nanos> Gaps::line_up(Nanos& end) {
  std::vector<Nanos> firsts(issuers_.size(), Earliest::never);
  for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
    Pace& pace = paces_[client];
    if (issuers_.has_ended(client)) continue;
    if (!issuers_.is_open(client) && pace.requests == 0) {
      end = std::min(end, issuers_[client].start());
      continue;
    }
    // Clients whose requests take no time still take turns.
    pace = {.requests = pace.requests / 2,
            .nanoseconds = pace.nanoseconds / 2,
            .interval = std::max(pace.nanoseconds / std::max(pace.requests, 1e-9), 1.0),
            .stop = hierarchy_.scenario().streams[issuers_[client].stream()].stop.value_or(Nanos::limit())};
    firsts[client] = next_time_of(client);
  }
  return firsts;
}

std::uint64_t Gaps::count(std::uint64_t most, bool is_measuring) {
  hierarchy_.set_timed(false);
  background_.wake_all();
  Nanos end = Nanos::limit();
  const std::vector<Nanos> firsts = line_up(end);
  Earliest order(firsts.size(), [&](std::size_t client) { return firsts[client]; });
  Nanos reached = date_;
  std::uint64_t done = 0;
  for (Batch batch(hierarchy_, background_, is_measuring);;) {
    const Nanos time = order.time();
    if (time != Earliest::never) reached = std::max(reached, std::min(time, end));
    if (done == most || time >= end || (!is_measuring && warmup_.is_past(time))) {
      batch.flush();
      break;
    }
    const auto number = static_cast<std::uint32_t>(order.index());
    Client& client = issuers_[number];
    const Request& request = client.upcoming().front();
    StreamTiming& stream = timing_.streams[client.stream()];
    if (warmup_.counts(reached, request.op)) {
      stream.last_completion = reached;
      if (request.recorded && moves_data(request.op)) stream.recorded_latency.add(*request.recorded);
    }
    done += moves_data(request.op) ? 1U : 0U;
    batch.add(client, request, reached);
    client.advance();
    const Nanos next = next_time_of(number);
    order.postpone(next);
    if (next != Earliest::never) continue;
    // The others go faster from here on, or stop too.
    if (const Scenario& scenario = hierarchy_.scenario();
        scenario.has_closed_loop() || scenario.stops_at_shortest) {
      most = done;
      if (!client.upcoming().empty())
        reached = std::max(reached, scenario.streams[client.stream()].stop.value_or(reached));
    }
  }
  hierarchy_.connect();
  background_.advance(reached);
  hierarchy_.set_timed(true);
  background_.resume();
  for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
    // One that thinks for long must not get an extra request at each window.
    const Nanos think = issuers_[client].think();
    issuers_.put_off(client, std::min(date_ + Nanos::nearest(paces_[client].next), reached + think));
  }
  issuers_.resume(reached);
  return done;
}

}  // namespace tiersim
