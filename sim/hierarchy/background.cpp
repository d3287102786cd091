#include "tiersim/hierarchy/background.hpp"

#include <algorithm>
#include <bit>
#include <ranges>

#include "tiersim/background/cleaners.hpp"
#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/failures.hpp"

namespace tiersim {

// What agents see and do

Background::Host::Host(Background& owner, Tier& own, std::uint32_t own_number)
    : tier(own), number(own_number), background_(owner) {
  // An offline policy should get the same input in every pass, so the agents above it do not react to load.
  for (const Tier* below = own.next; below != nullptr && below->cache; below = below->next)
    can_be_paced_ = can_be_paced_ && !below->spec.policy.type->needs_future;
}

bool Background::Host::is_busy(Slot slot) const {
  return is_paced() && jobs_ > 0 && tier.as_cache()->write_buffer.is_writing(slot);
}

bool Background::Host::may_begin() {
  if (!can_be_paced_ || background_.bursts_ == nullptr) return true;
  const bool begins_burst = background_.bursts_->before_job(number, *this, sinks, rang_at == now());
  if (is_paced() || !begins_burst) return true;
  // A burst must meet requests in flight, so those are timed for a moment first. An idle cleaner meets none.
  if (!tier.spec.write_back.idle) pace.put_off(now());
  return false;
}

Blocks Background::Host::largest_job() const { return tier.as_cache()->flusher.largest_run; }

std::optional<Nanos> Background::Host::idle_since() const {
  Nanos used;
  for (const Tier* sink : sinks) used = std::max(used, sink->used_at);
  // Just after a gap, the last request was not a timed one.
  if (!is_paced() || used < background_.resumed_at_) return used + pace.lag();
  Nanos since = used;
  for (const Tier* sink : sinks) {
    if (!sink->device) continue;
    const std::optional<Nanos> device = sink->device.drive()->idle_since();
    if (!device) return std::nullopt;
    since = std::max(since, *device + tier.runtime.skipped);
  }
  pace.note_lag(since - used);
  return since;
}

/// The sinks work side by side. One that is never timed takes no time.
Nanos Background::Host::least_time(Blocks written) const {
  const Traffic writes{1, size_of(written, tier.runtime.scenario.block_size)};
  Nanos least = Nanos::limit();
  for (const Tier* sink : sinks) {
    const Drive* const drive = sink->device.drive();
    least = std::min(least, drive != nullptr ? drive->device().least_time({}, writes) : Nanos{});
  }
  return sinks.empty() ? Nanos{} : least / std::ssize(sinks);
}

Operation& Background::Host::begin_job(std::uint32_t stream, std::uint32_t client) {
  Operation& job =
      background_.cause_ != nullptr
          ? tier.ops.spawn(*background_.cause_, Op::write)
          : tier.ops.make_job(tier.runtime.owner_for(stream, background_.counts()), {}, Op::write);
  job.keep_hints({});
  job.owner.client = client;
  job.owner.urgency = Urgency::background;
  job.owner.for_agent = job.owner.skips_coherence = true;
  return job;
}

void Background::Host::write_down(BlockRange run, WriteHint why) {
  CacheTier& cache = *tier.as_cache();
  if (can_be_paced_ && !is_paced() && background_.bursts_ != nullptr)
    pace.count(now(), least_time(run.size), tier.spec.write_back.depth);
  SlotRun part = cache.write_buffer.first_write_of(run);
  const Provenance first = cache.slots.origin(part.first);
  Operation& job = begin_job(first.stream, first.client);
  for (;; part = cache.write_buffer.first_write_of(run)) {
    if (background_.cause_ == nullptr) {
      // Each block counts for the stream that dirtied it.
      job.owner.requester = cache.slots.origin(part.first).stream;
      job.owner.counters = tier.runtime.owner_for(job.owner.requester, job.owner.counted).counters;
    }
    const auto following = static_cast<std::uint32_t>(run.size.count - 1);
    tier.ops.wait(job, cache.write_buffer.write_back(job, part, why, Urgency::background, following),
                  Wait::order);
    if ((run = run.after(part.size)).size.count == 0) break;
  }
  launch(job);
}

JobId Background::Host::copy(const BranchCopy& copy) {
  Operation& job = begin_job(copy.stream, 0);
  background_.hierarchy_.router_of(tier).copy(job, copy);
  launch(job);
  return std::bit_cast<JobId>(job.ref);
}

JobState Background::Host::state_of(JobId job) {
  if (tier.ops.pending(std::bit_cast<OpRef>(job))) return JobState::under_way;
  const auto failure = failures_.extract(job);
  if (!failure) return JobState::done;
  return failure.mapped() == background_.hierarchy_.failures().happened() ? JobState::refused
                                                                          : JobState::interrupted;
}

void Background::Host::launch(Operation& job) {
  if (background_.cause_ == nullptr) tier.runtime.follow_ups.after_job();
  if (tier.ops.is_timed()) pace.on_begin(tier.ops.now(), jobs_);
  ++jobs_;
  job.epoch = background_.hierarchy_.failures().happened();
  job.then<&Host::complete>(this);
  tier.ops.release(job);
}

void Background::Host::complete(Operation& job) {
  if (tier.ops.is_timed()) tier.runtime.background.leave_behind(job);
  job.then<&Host::end>(this);
}

void Background::Host::end(Operation& job) {
  --jobs_;
  if (job.failed())
    failures_[std::bit_cast<JobId>(job.ref)] =
        job.status == Status::refused ? std::optional(job.epoch) : std::nullopt;
  if (!tier.ops.is_timed()) return;
  pace.on_end(tier.ops.now(), jobs_);
  background_.notify(*this);
}

// Waking them

Background::Background(Hierarchy& hierarchy) : hierarchy_(hierarchy), ops_(hierarchy.ops()) {
  // Not heights, in which a tier of capacity 0 would count.
  std::vector<std::size_t> depths(hierarchy.tiers().size());
  for (const std::size_t tier : std::views::reverse(hierarchy.topology().top_down())) {
    for (const std::size_t below : hierarchy.scenario().tiers[tier].below)
      depths[tier] = std::max(depths[tier], depths[below] + 1);
  }
  std::vector<CacheTier*> caches;
  for (Tier* tier : hierarchy.tiers()) {
    if (tier->as_cache() != nullptr && tier->as_cache()->writes_back) caches.push_back(tier->as_cache());
    if (tier->device) tier->device.drive()->on_idle = [this, tier] { on_idle(*tier); };
  }
  std::ranges::stable_sort(caches, std::greater(), [&](const Tier* tier) { return depths[tier->index]; });
  for (CacheTier* cache : caches) add_cache(*cache);
  for (Branches& branches : hierarchy.branches()) {
    Host& host = add_host(*hierarchy.tiers()[branches.upper.index]);
    host.is_of_placement = true;
    for (Copier* copier : branches.copiers()) host.agents.push_back(copier);
    set_alarm(host.number, host.alarm.at = {});
    branches.on_stale = [this, &host] {
      if (host.alarm.at > now()) set_alarm(host.number, host.alarm.at = now());
    };
  }
  set_alarm(events, hierarchy.failures().next_time());
}

Background::Host& Background::add_host(Tier& tier) {
  return hosts_.emplace_back(*this, tier, static_cast<std::uint32_t>(hosts_.size()));
}

void Background::add_cache(CacheTier& cache) {
  Host& host = add_host(cache);
  host.sinks = cache.sinks();
  for (const auto& agent : cache.agents) host.agents.push_back(agent.get());
  cache.wake_agents = [this, &host](const Operation& cause) {
    const Operation* const outer = std::exchange(cause_, &cause);
    notify(host);
    cause_ = outer;
  };
}

void Background::set_alarm(std::uint32_t number, Nanos time) {
  next_alarm_ = std::min(next_alarm_, time);
  if (ops_.is_timed() && time < Nanos::limit())
    ops_.clock().schedule(std::max(time, now()) - hierarchy_.runtime().skipped, {EventKind::alarm, number});
}

void Background::notify(Host& host) {
  if (!ops_.is_timed()) return wake(host);
  if (!std::exchange(host.is_due, true)) due_.push(&host);
}

void Background::wake(Host& host) {
  if (!host.is_of_placement && host.tier.is_cut_off()) return;
  Alarm wanted;
  for (Agent* agent : host.agents) {
    const Alarm own = agent->wake(host);
    wanted = {std::min(wanted.at, own.at), wanted.when_idle || own.when_idle};
  }
  if (host.pace.room_at() > now()) wanted.at = std::min(wanted.at, host.pace.room_at());
  host.alarm.when_idle = wanted.when_idle;
  // An alarm that is set and comes too soon does no harm: the agents then ask again.
  if (wanted.at < host.alarm.at) set_alarm(host.number, host.alarm.at = wanted.at);
}

Nanos Background::advance(Nanos time) {
  while (next_alarm_ <= time && !has_burst()) {
    hierarchy_.runtime().set_date(std::max(now(), next_alarm_));
    if (hierarchy_.failures().next_time() <= now()) ring(events);
    for (const Host& host : hosts_) ring(host.number);
    next_alarm_ = hierarchy_.failures().next_time();
    for (const Host& host : hosts_) next_alarm_ = std::min(next_alarm_, host.alarm.at);
  }
  if (!has_burst()) hierarchy_.runtime().set_date(std::max(now(), time));
  return now();
}

void Background::ring(std::uint32_t number) {
  if (number == events) {
    if (is_draining_) return;
    hierarchy_.failures().happen_until(now(), counts());
    set_alarm(events, hierarchy_.failures().next_time());
    return wake_all();
  }
  Host& host = hosts_[number];
  if (host.alarm.at > now()) return;
  host.alarm.at = Nanos::limit();
  host.rings = std::exchange(host.rang_at, now()) == now() ? host.rings + 1 : 0;
  ensure(host.rings < 1'000'000, "an agent does not ask to be woken at the same moment for ever");
  notify(host);
}

void Background::on_idle(const Tier& sink) {
  for (Host& host : hosts_) {
    if (host.alarm.when_idle && std::ranges::binary_search(host.sinks, sink.index, {}, &Tier::index))
      notify(host);
  }
}

void Background::wake_all() {
  for (Host& host : hosts_) notify(host);
}

void Background::wake_due() {
  for (std::size_t left = due_.size(); left > 0; --left) {
    Host& host = *due_.pop();
    host.is_due = false;
    wake(host);
  }
}

bool Background::has_cleaners() const {
  return std::ranges::any_of(hosts_,
                             [](const Host& host) { return !host.is_of_placement && !host.agents.empty(); });
}

bool Background::allows_gap() const {
  return std::ranges::all_of(hosts_, [](const Host& host) { return host.allows_gap(); });
}

void Background::resume() {
  is_held_ = false;
  resumed_at_ = now();
  ops_.clock().cancel(EventKind::alarm);
  for (Host& host : hosts_) host.alarm.at = Nanos::limit();
  wake_all();
}

void Background::begin_drain() {
  is_draining_ = true;
  bursts_ = nullptr;
  for (Host& host : hosts_) {
    host.pace = {};
    if (host.is_of_placement || !hierarchy_.scenario().drain) host.agents.clear();
  }
}

bool Background::drain_next() {
  const auto host = std::ranges::find_if(hosts_, [](Host& one) {
    return !one.is_of_placement && one.cache().dirty_blocks().count > 0 && !one.tier.is_cut_off();
  });
  if (host == hosts_.end()) return false;
  Agents& agents = host->tier.as_cache()->agents;
  agents.clear();
  host->agents = {agents.emplace_back(make_drain()).get()};
  notify(*host);
  return true;
}

}  // namespace tiersim
