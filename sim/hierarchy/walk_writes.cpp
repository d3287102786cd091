#include <algorithm>

#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

Step Walk::write(Tier& tier, Access& access, bool kept_above, Step at, Urgency urgency) {
  if (hands_over(tier, access)) return {};
  ++counters(tier).writes;
  arrive(tier, access);
  if (!tier.cache) return io(tier, IoKind::write, access.key, at, urgency);
  if (tier.prefetch) tier.prefetch->take(access.key);
  Cache& cache = *tier.cache;
  // A write-back tier takes even a block that a tier above keeps: the write has to end somewhere.
  const bool wanted = tier.write == WritePolicy::back || (tier.write == WritePolicy::through && !kept_above);
  Slot slot = cache.find(access.key);
  if (slot == Slot::none) {
    if (!wanted) cache.pass(access);
  } else if (wanted && !cache.is_spare(slot)) {
    cache.hit(slot, access);
  } else {
    cache.remove(std::exchange(slot, Slot::none), access);
  }
  const Admission admission = wanted && slot == Slot::none ? cache.admit(access) : Admission{wanted};
  if (!admission) return write_below(tier, access, kept_above, at, urgency);
  if (tier.write == WritePolicy::back) return absorb(tier, slot, access, admission, at, urgency);

  const Step done = write_below(
      tier, access, tier.below.exclusive && (slot == Slot::none || cache.owns(slot)), at, urgency);
  Step room;
  if (slot == Slot::none) {
    room = make_room(tier, access, admission, at, background);
    slot = insert(tier, access);
  }
  const Step stored = store(tier, slot, access, at, room, urgency);
  return stored == at ? done : both(done, stored);
}

Step Walk::absorb(Tier& tier, Slot slot, const Access& access, Admission admission, Step at,
                  Urgency urgency) {
  for (Tier* upper = &tier; upper->below.exclusive; upper = upper->next) drop(*upper->next, access);
  if (slot == Slot::none) {
    at = both(at, make_room(tier, access, admission, at, urgency));
    slot = insert(tier, access);
  }
  make_dirty(tier, slot, access);
  if (transfers_ != nullptr) tier.arrivals[slot] = at;
  const Step done = io(tier, IoKind::write, access.key, at, urgency);
  clean(tier, at);
  return done;
}

Step Walk::write_below(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency) {
  const Step sent = cross(tier.link_below, Direction::down, Payload::block, at, urgency);
  Access passed = access.as(Op::write);
  const Step done = write(*tier.next, passed, kept && tier.below.exclusive, sent, urgency);
  return cross(tier.link_below, Direction::up, Payload::message, done, urgency);
}

void Walk::make_dirty(Tier& tier, Slot slot, const Access& access) {
  tier.cache->make_dirty(slot);
  tier.origins[slot] = Provenance::of(access);
}

Step Walk::write_back(Tier& tier, Slot slot, WriteHint why, bool kept, Step at, Urgency urgency) {
  ++counters(tier).write_backs;
  tier.cache->make_clean(slot);
  const Provenance origin = tier.origins[slot];
  const Hints hints{.range = origin.range, .set = origin.set, .write = why};
  return write_below(
      tier,
      {.key = tier.cache->blocks()[slot].key(), .hints = &hints, .stream = origin.stream, .op = Op::write},
      kept, read_out(tier, slot, at, urgency), urgency);
}

void Walk::clean(Tier& tier, Step at) {
  if (!tier.cleaning) return;
  Cleaning& cleaning = *tier.cleaning;
  DirtyOrder& dirty = *cleaning.order;
  for (Slot old = dirty.older_than(cleaning.checkpoint_age); old != Slot::none;
       old = dirty.older_than(cleaning.checkpoint_age)) {
    write_back(tier, old, WriteHint::recov, true, at, background);
  }
  if (dirty.size() <= cleaning.threshold) return;
  cleaning.batch.clear();
  while (dirty.size() > cleaning.target) tier.cache->make_clean(cleaning.batch.emplace_back(dirty.coldest()));
  if (cleaning.sorted)
    std::ranges::sort(cleaning.batch, {}, [&](Slot slot) { return tier.cache->blocks()[slot].key(); });
  for (const Slot slot : cleaning.batch) write_back(tier, slot, WriteHint::replace, true, at, background);
}

void Walk::drop(Tier& tier, const Access& access) {
  if (tier.prefetch) tier.prefetch->take(access.key);
  if (const Slot slot = tier.cache->find(access.key); slot != Slot::none) tier.cache->remove(slot, access);
}

// Clients of one address space see each other's writes: a write voids their copies, and a read first
// has them write a dirty copy back.
Step Walk::keep_coherent(const std::vector<Peer>& peers, const Access& access, Step at) {
  StreamCounters* const own = counters_;
  for (Tier* peer : peers) {
    Tier& tier = *peer;
    if (access.op == Op::write) {
      if (tier.future != nullptr) tier.future->invalidate(access.key);
      drop(tier, access);
      continue;
    }
    const Slot slot = tier.write == WritePolicy::back ? tier.cache->find(access.key) : Slot::none;
    if (slot == Slot::none || !tier.cache->is_dirty(slot)) continue;
    if (counted()) counters_ = &hierarchy_.entrance(tier.origins[slot].stream).counters;
    at = write_back(tier, slot, WriteHint::recov, true, at, foreground);
  }
  counters_ = own;
  return at;
}

}  // namespace tiersim
