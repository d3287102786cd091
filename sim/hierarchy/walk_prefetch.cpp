#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

std::optional<Walk::Reply> Walk::read_prefetched(Tier& tier, const Access& access, bool cached, Claim claim,
                                                 Step at, Urgency urgency) {
  PrefetchArea& area = *tier.prefetch;
  const std::optional<PrefetchArea::Held> held = area.take(access.key);
  area.note(access);
  if (held) area.prefetcher->on_use(held->tag, access);
  const Tier* store = tier.store;
  if (area.wishes.empty()) area.wished_at = at;
  area.prefetcher->on_read(access,
                           cached ? ReadOutcome::hit : (held ? ReadOutcome::promote : ReadOutcome::miss),
                           store->has_device ? transfers_->queued(store->index) : 0, area.wishes);
  if (!held || cached) return std::nullopt;

  TierCounters& count = counters(tier);
  ++count.read_hits;
  ++count.prefetch_hits;
  if (held->issuer != nullptr) ++held->issuer->prefetches_used;
  if (urgency == foreground) notes_.promoted_at = &tier;
  if (transfers_ != nullptr && transfers_->pending(held->arrival)) note_delay(tier);
  const Step ready = io(tier, IoKind::read, access.key, held->place, both(at, held->arrival), urgency);
  // The block is on the device already, and only changes hands.
  Cache& cache = *tier.cache;
  if (held->kept_below) return Reply{.ready = ready, .kept = claim.promotes};
  if (claim.keeps && (!claim.promotes || cache.policy().passes_up())) {
    cache.pass(access);
    if (!claim.borrows) take_from_below(tier, access);
    return Reply{ready};
  }
  const Admission admission = cache.admit(access);
  if (admission && !admission.in_passing) {
    take_from_below(tier, access);
  } else if (tier.below.demotes && !is_held_below(tier, access.key)) {
    // A read of its own would have been a READ-SAVE, and have left the block below.
    send_clean(tier, demote_below(tier, access, ready));
  }
  if (!admission) return Reply{ready};
  const Slot slot = insert(tier, access, make_room(tier, access, admission, at, background));
  if (transfers_ != nullptr) tier.arrivals[slot] = held->arrival;
  return Reply{.ready = ready, .kept = claim.promotes};
}

void Walk::take_from_below(Tier& tier, const Access& access) {
  const Access leaving = access.as(Op::discard);
  for (Tier* upper = &tier; upper->below.exclusive; upper = upper->next_holding) {
    Tier& lower = *upper->next_holding;
    const Slot slot = lower.cache->find(access.key);
    if (slot == Slot::none || lower.cache->is_dirty(slot)) continue;
    upper->below.spares_hits ? lower.cache->make_spare(slot, leaving) : remove(lower, slot, leaving);
  }
}

/// What arrives at an offline policy must not depend on what it holds.
bool Walk::is_held_below(const Tier& tier, BlockKey key) {
  for (const Tier* upper = &tier; upper->below.exclusive; upper = upper->next_holding) {
    const Tier& lower = *upper->next_holding;
    if (lower.is_offline) return false;
    if (lower.cache->find(key) != Slot::none) return true;
  }
  return false;
}

void Walk::fetch_wishes(const Entrance& entrance, const Access& cause) {
  for (Tier* tier = entrance.tier; tier->cache; tier = tier->next) {
    if (!tier->prefetch) continue;
    for (const Wish& wish : tier->prefetch->wishes) fetch(*tier, wish, entrance, cause);
    tier->prefetch->wishes.clear();
  }
}

void Walk::fetch(Tier& tier, const Wish& wish, const Entrance& entrance, const Access& cause) {
  PrefetchArea& area = *tier.prefetch;
  if (tier.cache->find(wish.key) != Slot::none || area.holds(wish.key)) return;
  Hints hints;
  const Access access = area.read_of(wish.key, cause, hints);
  const Step at = entrance.peers ? keep_coherent(*entrance.peers, access, area.wished_at) : area.wished_at;
  if (tier.cache->find(wish.key) != Slot::none) return;
  ++counters(tier).prefetches;
  area.prefetcher->on_issue(wish.tag);
  const Reply reply = read_below(
      tier, access, {.keeps = true, .borrows = true, .promotes = tier.below.promotes}, at, background);
  const Step arrival = reply.ready;
  PrefetchArea::Held& held = area.add(wish.key, tier.cache->capacity());
  held = {arrival, wish.tag, counted() ? &counters(tier) : nullptr, held.place, reply.kept};
  if (tier.fill_buffer) {
    buffer_fill(tier, access, held.place, arrival);
  } else {
    send_clean(tier, io(tier, IoKind::write, wish.key, held.place, arrival, background));
  }
}

void Walk::mark(Tier& top, const Request& marker) {
  for (Tier* tier = &top; tier->cache; tier = tier->next) {
    if (tier->prefetch)
      tier->prefetch->prefetcher->on_marker({.hints = &marker.hints, .stream = stream_, .op = marker.op});
  }
}

}  // namespace tiersim
