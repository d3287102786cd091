#include "tiersim/engine/gaps.hpp"

#include <algorithm>

#include "tiersim/engine/counter.hpp"
#include "tiersim/engine/preload.hpp"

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
             .between_windows = true}) {
    for (std::size_t i = 0; i < most; ++i) turns_[i] = {&requests_[i], 0, counted};
  }

  static bool can_reach(Nanos /*time*/) { return true; }

  void add(const Client& client, const Request& request, Nanos time) {
    const std::size_t place = size_++;
    requests_[place] = request;
    requests_[place].time = time;
    turns_[place].stream = client.stream();
    if (client.has_commands()) any_commands_ = true;
    if (place + 1 == most) flush();
  }

  void flush() { counter_.issue(std::span(turns_).first(std::exchange(size_, 0)), any_commands_); }

 private:
  static constexpr std::size_t most = Cascade::batch_size;

  std::array<Request, most> requests_;
  std::array<Turn, most> turns_;
  Counter counter_;
  std::size_t size_ = 0;
  bool any_commands_ = false;
};

/// Where there are cleaners, since a burst of theirs must end the gap before the next request is taken.
struct OneByOne {
  bool can_reach(Nanos time) {
    background.advance(time);
    return !bursts.any();
  }

  void add(Client& client, const Request& upcoming, Nanos time) {
    Request request = upcoming;
    request.time = time;
    bursts.on_request();
    preload_upcoming(hierarchy, client);
    hierarchy.serve(request, client.stream(), counted);
  }

  static void flush() {}

  Hierarchy& hierarchy;
  Background& background;
  CleaningBursts& bursts;
  bool counted;
};

}  // namespace

Gaps::Gaps(Hierarchy& hierarchy, Background& background, CleaningBursts& bursts, Issuers& issuers,
           Warmup& warmup, Timing& timing)
    : hierarchy_(hierarchy),
      background_(background),
      bursts_(bursts),
      issuers_(issuers),
      warmup_(warmup),
      timing_(timing),
      paces_(issuers.size()),
      senders_(issuers.size()) {}

void Gaps::on_open() {
  opened_ = issuers_.date();
  for (Pace& pace : paces_) pace = {pace.requests / 2, pace.nanoseconds / 2};
}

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

inline Nanos Gaps::next_time_of(Sender& sender) const {
  const std::span<const Request> upcoming = sender.client->upcoming();
  if (upcoming.empty()) return Earliest::never;
  const Nanos time =
      sender.interval > 0 ? date_ + Nanos::nearest(sender.next += sender.interval) : upcoming.front().time;
  return time < sender.stop ? time : Earliest::never;
}

Nanos Gaps::line_up(std::uint32_t client) {
  Client& own = issuers_[client];
  const Pace& pace = paces_[client];
  if (issuers_.has_ended(client)) return Earliest::never;
  if (!issuers_.is_open(client) && pace.requests == 0) {
    end_ = std::min(end_, own.start());
    return Earliest::never;
  }
  // Clients whose requests take no time still take turns.
  senders_[client] = {.client = &own,
                      .timing = &timing_.streams[own.stream()],
                      .interval = issuers_.is_open(client)
                                      ? 0
                                      : std::max(pace.nanoseconds / std::max(pace.requests, 1e-9), 1.0),
                      .stop = hierarchy_.scenario().streams[own.stream()].stop.value_or(Nanos::limit())};
  return next_time_of(senders_[client]);
}

template <class Server>
Gaps::Sent Gaps::send(Server server, std::uint64_t most, bool is_measuring) {
  end_ = Nanos::limit();
  Earliest order(issuers_.size(),
                 [&](std::size_t client) { return line_up(static_cast<std::uint32_t>(client)); });
  Nanos reached = date_;
  std::uint64_t done = 0;
  while (done < most && order.time() < end_ && (is_measuring || !warmup_.is_past(order.time())) &&
         server.can_reach(order.time())) {
    reached = std::max(reached, order.time());
    Sender& sender = senders_[order.index()];
    Client& client = *sender.client;
    const Request& request = client.upcoming().front();
    if (is_measuring || warmup_.counts(reached, request.op)) {
      sender.timing->last_completion = reached;
      if (request.recorded && moves_data(request.op)) sender.timing->recorded_latency.add(*request.recorded);
    }
    done += moves_data(request.op) ? 1U : 0U;
    server.add(client, request, reached);
    client.advance();
    const Nanos next = next_time_of(sender);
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
  server.flush();
  if (order.time() != Earliest::never) reached = std::max(reached, std::min(order.time(), end_));
  return {done, reached};
}

std::uint64_t Gaps::count(std::uint64_t most, bool is_measuring) {
  hierarchy_.set_timed(false);
  background_.wake_all();
  const auto [done, until] =
      background_.has_cleaners()
          ? send(OneByOne{hierarchy_, background_, bursts_, is_measuring}, most, is_measuring)
          : send(Batch(hierarchy_, background_, is_measuring), most, is_measuring);
  hierarchy_.connect();
  const Nanos reached = background_.advance(until);
  hierarchy_.set_timed(true);
  background_.resume();
  for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
    // One that thinks for long must not get an extra request at each window.
    const Nanos think = issuers_[client].think();
    issuers_.put_off(client, std::min(date_ + Nanos::nearest(senders_[client].next), reached + think));
  }
  issuers_.resume(reached);
  return done;
}

}  // namespace tiersim
