#include "tiersim/engine/issuers.hpp"

namespace tiersim {

Issuers::Issuers(const Scenario& scenario, std::vector<Client> clients, Clock& events,
                 std::function<void(const StreamSpec&, Nanos)> on_last_arrival)
    : scenario_(scenario),
      events_(events),
      on_last_arrival_(std::move(on_last_arrival)),
      unended_(clients.size()),
      unended_threads_(clients.size()) {
  for (const StreamSpec& stream : scenario.streams) pacers_.emplace_back(stream);
  for (Client& client : clients) {
    const std::uint32_t stream = client.stream();
    const StreamSpec& spec = scenario.streams[stream];
    ++unended_threads_[client.number()];
    issuers_.push_back({std::move(client), &spec, spec.arrival != Arrival::closed, pacers_[stream].limits(),
                        spec.burst || spec.stop, spec.sync_every.has_value()});
  }
  for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
    start(client);
    Client& own = issuers_[client].client;
    if (!issuers_[client].ended)
      last_start_ = std::max(last_start_, own.is_open_loop() ? own.upcoming().front().time : own.start());
  }
}

void Issuers::start(std::uint32_t client) {
  Issuer& issuer = issuers_[client];
  if (issuer.spec->from_actors) return;
  if (issuer.client.upcoming().empty()) return end(issuer);
  const Nanos delay = issuer.spec->thinks_as_recorded ? issuer.client.think() : Nanos{};
  const Nanos first = issuer.open ? issuer.client.upcoming().front().time
                                  : std::max({issuer.client.start() + delay, issuer.resumes, date()});
  if (first >= issuer.spec->stop.value_or(Nanos::limit())) return end(issuer);
  issuer.unstarted = (issuer.unstopped = issuer.spec->depth) - 1;
  events_.schedule(std::max(first, date()) - ahead_, {EventKind::issue, client});
}

void Issuers::end_actors() {
  for (Issuer& issuer : issuers_) {
    if (issuer.spec->from_actors) end(issuer);
  }
}

void Issuers::pause() {
  is_paused_ = true;
  events_.cancel(EventKind::issue);
}

void Issuers::resume(Nanos date) {
  is_paused_ = false;
  ahead_ = date - events_.now();
  for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
    if (!issuers_[client].ended) start(client);
  }
}

[[gnu::noinline]] void Issuers::end(Issuer& issuer) {
  if (std::exchange(issuer.ended, true)) return;
  --unended_;
  if (--unended_threads_[issuer.client.number()] > 0) return;
  first_end_ = std::min(first_end_, date());
  if (scenario_.stops_at_shortest) end_all();
}

[[gnu::noinline]] void Issuers::end_all() {
  for (Issuer& other : issuers_) {
    if (!std::exchange(other.ended, true) && other.open && !other.client.upcoming().empty())
      on_last_arrival_(*other.spec, date() - other.client.upcoming().front().time);
  }
  unended_ = 0;
}

[[gnu::noinline]] void Issuers::schedule_closed(std::uint32_t client, Nanos time) {
  Issuer& issuer = issuers_[client];
  const StreamSpec& spec = *issuer.spec;
  if (issuer.client.is_endless()) {
    issues_in_instant_ = std::exchange(instant_, events_.now()) == events_.now() ? issues_in_instant_ + 1 : 0;
    if (issues_in_instant_ >> 24U > 0)
      spec.keys.refuse("stop",
                       "its requests take no time, so its `stop` never comes; give it `requests` or `think`, "
                       "or give its tier a `device`");
  }
  if (spec.burst) {
    const Nanos period = spec.burst->on + spec.burst->off;
    const Nanos into{(time - issuer.client.start()).count % period.count};
    if (into >= spec.burst->on) time += period - into;
  }
  if (!spec.stop || time + ahead_ < *spec.stop) {
    events_.schedule(time, {EventKind::issue, client});
  } else if (--issuer.unstopped == 0) {
    end(issuer);
  }
}

[[gnu::noinline]] bool Issuers::hold_back(std::uint32_t client) {
  const std::uint32_t stream = issuers_[client].client.stream();
  Pacer& pacer = pacers_[stream];
  if (pacer.held.empty() && events_.now() >= pacer.next_allowed()) return false;
  if (pacer.held.empty()) events_.schedule(pacer.next_allowed(), {EventKind::release, stream});
  pacer.held.push(due(client));
  return true;
}

[[gnu::noinline]] void Issuers::charge(Client& client) {
  Pacer& pacer = pacers_[client.stream()];
  const Request& request = client.upcoming().front();
  if (moves_data(request.op))
    pacer.charge(events_.now(), size_of(Blocks{request.blocks}, scenario_.block_size));
  if (!pacer.held.empty())
    events_.schedule(std::max(events_.now(), pacer.next_allowed()), {EventKind::release, client.stream()});
}

std::optional<Issuers::Due> Issuers::on_release_event(std::uint32_t stream) {
  for (Pacer& pacer = pacers_[stream]; !pacer.held.empty();) {
    const Due due = pacer.held.pop();
    Issuer& issuer = issuers_[due.client];
    if (issuer.ended) continue;
    if (events_.now() < issuer.spec->stop.value_or(Nanos::limit())) return due;
    if (issuer.open) on_last_arrival_(*issuer.spec, events_.now() - due.since);
    end(issuer);
  }
  return std::nullopt;
}

void Issuers::issued(Due due) {
  Issuer& issuer = issuers_[due.client];
  const Nanos now = events_.now();
  if (issuer.limited) charge(issuer.client);
  issuer.client.advance(is_synced(due.client) ? 2 : 1);
  if (issuer.client.upcoming().empty()) {
    if (issuer.open) on_last_arrival_(*issuer.spec, now - due.since);
    end(issuer);
    return;
  }
  if (issuer.open) {
    events_.schedule(std::max(now, issuer.client.upcoming().front().time - ahead_),
                     {EventKind::issue, due.client});
  } else if (issuer.unstarted > 0) {
    --issuer.unstarted;
    schedule_closed(due.client, now);
  }
}

}  // namespace tiersim
