#include "tiersim/hierarchy/losses.hpp"

#include <algorithm>

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {
namespace {

bool leads_to(const Tier& upper, const Tier& lower, const BlockKey& key) {
  if (upper.next != nullptr) return upper.next == &lower || leads_to(*upper.next, lower, key);
  if (upper.branches == nullptr) return false;
  return std::ranges::any_of(upper.branches->holders(key), [&](Branch branch) {
    const Tier& top = upper.branches->top(branch);
    return &top == &lower || leads_to(top, lower, key);
  });
}

bool is_dirty_above(const Tier& tier, const BlockKey& key) {
  return std::ranges::any_of(tier.runtime.tiers, [&](Tier* other) {
    CacheTier* const upper = other->as_cache();
    const Slot slot = upper != nullptr && upper->writes_back ? upper->cache->find(key) : Slot::none;
    // The rest of a dirty unit may have yet to come from below.
    return slot != Slot::none && upper->cache->is_dirty(slot) && !tier.ops.pending(upper->misses.of(slot)) &&
           leads_to(*upper, tier, key);
  });
}

}  // namespace

void Losses::judge(const Tier& tier, const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) {
  if (spoil_flushes(tier, key, stream) && !is_dirty_above(tier, key)) add(key, size, tier.ops.now(), counted);
}

bool Losses::spoil_flushes(const Tier& tier, const BlockKey& key, std::uint32_t stream) {
  if (fall_back_on_replicas(tier.upper_branches, key, stream)) return false;
  spoilt_until_[tier.index] = tier.runtime.latest;
  return true;
}

bool Losses::has_spoilt(const Operation& flush, const Topology& topology) const {
  return std::ranges::any_of(spoilt_until_, [&](const auto& spoilt) {
    return spoilt.second >= flush.version && topology.leads_to(flush.tier, spoilt.first);
  });
}

void Losses::add(const BlockKey& key, Blocks size, Nanos now, bool counted) {
  if (on_loss) on_loss(key);
  if (std::exchange(lost_until_[key], now + Nanos{1}) <= now && counted) blocks_ += size.count;
}

}  // namespace tiersim
