#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

std::optional<Walk::Reply> Walk::read_prefetched(Tier& tier, const Access& access, bool cached, Claim claim,
                                                 Step at, Urgency urgency) {
  PrefetchArea& area = *tier.prefetch;
  const std::optional<PrefetchArea::Held> held = area.take(access.key);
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
  // The block is on the device already, and only changes hands.
  if (claim.keeps) {
    tier.cache->pass(access);
  } else if (const Admission admission = tier.cache->admit(access)) {
    const Slot slot = insert(tier, access, make_room(tier, access, admission, at, background));
    if (transfers_ != nullptr) tier.arrivals[slot] = held->arrival;
  }
  return Reply{io(tier, IoKind::read, access.key, held->place, both(at, held->arrival), urgency)};
}

void Walk::fetch_wishes(const Entrance& entrance, const Access& cause) {
  for (Tier* tier = entrance.tier; tier->cache; tier = tier->next) {
    if (!tier->prefetch) continue;
    PrefetchArea& area = *tier->prefetch;
    for (const Wish& wish : area.wishes) {
      if (tier->cache->find(wish.key) != Slot::none || area.holds(wish.key)) continue;
      Access access = cause.as(Op::read);
      access.key = wish.key;
      const Step at =
          entrance.peers ? keep_coherent(*entrance.peers, access, area.wished_at) : area.wished_at;
      if (tier->cache->find(wish.key) != Slot::none) continue;
      ++counters(*tier).prefetches;
      area.prefetcher->on_issue(wish.tag);
      const Step arrival = read_below(*tier, access, {.keeps = true}, at, background).ready;
      PrefetchArea::Held& held = area.add(wish.key, tier->cache->capacity());
      held = {arrival, wish.tag, counted() ? &counters(*tier) : nullptr, held.place};
      send_clean(*tier, io(*tier, IoKind::write, wish.key, held.place, arrival, background));
    }
    area.wishes.clear();
  }
}

}  // namespace tiersim
