#include <algorithm>

#include "tiersim/background/dirty_runs.hpp"
#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

namespace {

Step arrival_of(Tier& tier, Slot slot, const std::optional<PrefetchArea::Held>& prefetched) {
  if (prefetched) return prefetched->arrival;
  return slot == Slot::none ? Step{} : tier.arrivals[slot];
}

}  // namespace

/// Gives the slot if the block stays in it.
inline Slot Walk::meet_write(Tier& tier, Slot slot, const Access& access, bool wanted) {
  if (slot == Slot::none) {
    if (!wanted) tier.cache->pass(access);
  } else if (wanted && !tier.cache->is_spare(slot) && tier.log == nullptr) {
    tier.cache->hit(slot, access);
  } else {
    remove(tier, std::exchange(slot, Slot::none), access);
  }
  return slot;
}

Step Walk::write(Tier& tier, Access& access, bool kept_above, Step at, Urgency urgency) {
  if (hands_over(tier, access)) return {};
  ++counters(tier).writes;
  arrive(tier, access);
  if (!tier.cache) return io(tier, IoKind::write, access.key, Slot::none, at, urgency);
  const auto prefetched = tier.prefetch ? tier.prefetch->take(access.key) : std::nullopt;
  Cache& cache = *tier.cache;
  const bool absorbs = tier.write == WritePolicy::back;
  // A write-back tier takes even a block that a tier above keeps: the write has to end somewhere.
  const bool wanted = absorbs || (tier.write == WritePolicy::through && !kept_above);
  if (wanted && tier.has_whole_units()) [[unlikely]] {
    if (const auto done = begin_unit_write(tier, access, at, urgency)) return *done;
  }
  Slot slot = cache.find(access.key);
  const bool has_the_rest = slot != Slot::none || prefetched;
  slot = meet_write(tier, slot, access, wanted);
  const Admission admission = wanted && slot == Slot::none ? admit(tier, access) : Admission{wanted};
  if (!admission) return write_below(tier, access, kept_above, at, urgency);

  const bool keeps_dirty = absorbs && !admission.writes_through;
  Step whole = at;  // When the tier has all of the block.
  if (access.partial && tier.fetches_for_partial_writes) [[unlikely]] {
    whole = has_the_rest ? both(at, arrival_of(tier, slot, prefetched))
                         : read_below(tier, access, {.keeps = true, .takes_dirty = keeps_dirty}, at,
                                      keeps_dirty ? urgency : background)
                               .ready;
  }
  return keeps_dirty ? absorb(tier, slot, access, admission, at, whole, urgency)
                     : write_through(tier, slot, access, admission, at, whole, urgency);
}

Step Walk::write_through(Tier& tier, Slot slot, const Access& access, Admission admission, Step at, Step data,
                         Urgency urgency) {
  const Step done = write_below(
      tier, access, tier.below.exclusive && (slot == Slot::none || tier.cache->owns(slot)), at, urgency);
  Step room;
  if (slot == Slot::none) {
    room = make_room(tier, access, admission, at, background);
    slot = insert(tier, access, room);
  }
  const Step stored = store(tier, slot, access, data, room, urgency);
  return stored == data ? done : both(done, stored);
}

Step Walk::absorb(Tier& tier, Slot slot, const Access& access, Admission admission, Step at, Step data,
                  Urgency urgency) {
  if (tier.below.exclusive) drop_below(tier, access);
  if (slot == Slot::none) slot = insert(tier, access, make_room(tier, access, admission, at, urgency));
  if (tier.holds) tier.arrivals[slot] = data = once_room(tier, data, tier.holds->room(slot));
  const Step done = io(tier, IoKind::write, access.key, slot, data, urgency);
  make_dirty(tier, slot, access, done);
  if (tier.has_whole_units()) [[unlikely]] {
    dirty_whole_unit(tier, slot, access, done);
    // A unit is not cleaned while it is being written.
    if (access.following > 0 && tier.intake->unit_of(access.key).holds(access.key.plus(1))) return done;
  }
  if (!tier.agents.empty()) on_dirty(tier);
  return tier.cache->dirty_blocks() > tier.dirty_limit ? both(done, throttle(tier, at, urgency)) : done;
}

void Walk::drop_below(const Tier& tier, const Access& access) {
  tier.for_each_holder(access.key, [&](Tier& lower) {
    drop(lower, access);
    if (lower.below.exclusive) drop_below(lower, access);
  });
}

Step Walk::throttle(Tier& tier, Step at, Urgency urgency) {
  Step safe;
  while (tier.cache->dirty_blocks() > tier.dirty_limit) {
    const Slot slot = tier.cache->dirty_order().next_in_round();
    if (slot == Slot::none) continue;
    gather_run(*tier.cache, slot, tier.pacing.merge, tier.victims);
    safe = both(safe, write_back(tier, tier.victims, at, urgency));
    tier.cache->dirty_order().pass(tier.victims.back());
  }
  return safe;
}

Step Walk::write_below(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency) {
  Access passed = access.as(Op::write);
  passed.partial = access.partial;
  kept = kept && (tier.below.exclusive || tier.is_empty);
  if (tier.is_diverted) [[unlikely]] {
    return write_across(tier, passed, kept, at, urgency);
  }
  const Step sent = cross(tier.link_below, Direction::down, Payload::block, at, urgency);
  const Step done = write(*tier.next, passed, kept, sent, urgency);
  return cross(tier.link_below, Direction::up, Payload::message, done, urgency);
}

[[gnu::noinline]] void Walk::make_dirty(Tier& tier, Slot slot, const Access& access, Step taken) {
  if (tier.holds && !tier.cache->is_dirty(slot)) {
    // While an earlier version is on its way down, the slot is counted already.
    const Step earlier = tier.holds->safe(slot);
    transfers_->count_unwritten(tier.index, true,
                                earlier != Step{} && transfers_->pending(earlier) ? earlier : taken);
  }
  tier.cache->make_dirty(slot, now_);
  tier.origins[slot] = Provenance::of(access);
}

Step Walk::write_back(Tier& tier, Slot slot, WriteHint why, bool kept, Step at, Urgency urgency,
                      std::uint32_t following) {
  ++counters(tier).write_backs;
  tier.cache->make_clean(slot);
  const Provenance origin = tier.origins[slot];
  const Hints hints = origin.hints_of_write(why);
  const Access access{.key = tier.cache->blocks()[slot].key(),
                      .hints = &hints,
                      .stream = origin.stream,
                      .op = Op::write,
                      .following = following};
  // A block that nothing below takes is lost, as in Linux's page cache. Only a flush hears of that.
  const auto send = [&](Step data) {
    const std::uint64_t unserved = unserved_;
    const Step done = write_below(tier, access, kept, data, urgency);
    if (unserved_ > unserved && counted()) ++tier.lost_blocks;
    if (!flushing_) unserved_ = unserved;
    return done;
  };
  if (!tier.holds) return send(at);
  const std::uint32_t client = std::exchange(transfers_->owner.client, origin.client);
  const Step safe = tier.holds->send(slot, send(read_out(tier, slot, at, urgency)));
  transfers_->count_unwritten(tier.index, false, safe);
  transfers_->owner.client = client;
  return safe;
}

Step Walk::write_back(Tier& tier, std::span<const Slot> run, Step at, Urgency urgency) {
  tier.frees.clear();
  auto following = static_cast<std::uint32_t>(run.size());
  for (const Slot slot : run)
    tier.frees.push_back(write_back(tier, slot, WriteHint::recov, true, at, urgency, --following));
  return tier.holds ? transfers_->all(tier.frees) : Step{};
}

// Agents

void Walk::leave_request(bool counted, Nanos now) {
  in_request_ = false;
  now_ = now;
  counters_ = counted ? &hierarchy_.entrance(0).counters : &uncounted_;
}

void Walk::write_down(Tier& tier, std::span<const Slot> run, WriteHint why) {
  const bool nested = std::exchange(for_agent_, true);
  if (!in_request_ && !nested) ++requests_;
  auto following = static_cast<std::uint32_t>(run.size());
  for (const Slot slot : run) {
    if (!in_request_ && !nested) {
      stream_ = tier.origins[slot].stream;
      if (counted()) counters_ = &hierarchy_.entrance(stream_).counters;
    }
    const Step safe = write_back(tier, slot, why, true, {}, background, --following);
    if (transfers_ != nullptr) transfers_->await(safe);
  }
  if (!in_request_ && !nested) copy_units();
  for_agent_ = nested;
}

// Peers

// Clients of one address space see each other's writes: a write voids their copies, and a read first
// has them write a dirty copy back. So does a write that will fetch the rest of its block.
Step Walk::keep_coherent(const Door& door, const Access& access, Step at) {
  const bool reads = access.op != Op::write || (access.partial && door.fetches_for_partial_writes);
  for (Tier* peer : *door.peers) {
    if (reads && peer->write == WritePolicy::back && !peer->is_down)
      at = write_back_for_peer(*peer, access.key, at);
    if (access.op != Op::write) continue;
    if (peer->future != nullptr) peer->future->invalidate(access.key);
    drop(*peer, access);
  }
  return at;
}

/// The work is booked to the stream that dirtied the block, whose tier this is.
Step Walk::write_back_for_peer(Tier& tier, BlockKey key, Step at) {
  const Slot slot = tier.cache->find(key);
  if (slot == Slot::none) return at;
  if (!tier.cache->is_dirty(slot)) return tier.holds ? both(at, tier.holds->safe(slot)) : at;
  StreamCounters* const own = counters_;
  const std::uint32_t writer = tier.origins[slot].stream;
  if (counted()) counters_ = &hierarchy_.entrance(writer).counters;
  if (transfers_ != nullptr) transfers_->owner.stream = writer;
  at = write_back(tier, slot, WriteHint::recov, true, at, foreground);
  if (transfers_ != nullptr) transfers_->owner.stream = stream_;
  counters_ = own;
  return at;
}

}  // namespace tiersim
