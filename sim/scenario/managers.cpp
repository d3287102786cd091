#include "tiersim/scenario/managers.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace tiersim {
namespace {

void appoint(TierSpec& tier, const Choice<ProtocolType>& protocol) {
  if (tier.manager && tier.manager.type != protocol.type) {
    tier.keys.refuse("protocol", fmt::format("the protocols {} and {} would both manage this tier",
                                             tier.manager.name(), protocol.name()));
  }
  tier.manager = protocol;
}

void refuse_overruled_keys(const TierSpec& tier) {
  const Texts& allowed = tier.manager.type->own_policies;
  if (allowed.empty() && tier.keys.given("policy")) {
    tier.keys.refuse(
        "policy",
        fmt::format("protocol {} decides what this tier holds, so policy {} would have no say; leave "
                    "`policy` out, or choose protocol \"inclusive\" or \"demote\"",
                    tier.manager.name(), tier.policy.name()));
  }
  if (!allowed.empty() && std::ranges::count(allowed, tier.policy.name()) == 0) {
    tier.keys.refuse("policy", fmt::format("protocol {} works with {}, not with {}", tier.manager.name(),
                                           join(allowed, " or "), tier.policy.name()));
  }
  if (tier.keys.given("partition")) {
    tier.keys.refuse("partition", fmt::format("protocol {} divides this tier itself", tier.manager.name()));
  }
}

}  // namespace

void assign_managers(std::vector<TierSpec>& tiers) {
  const auto joins_caches = [&](const TierSpec& tier) {
    return tier.protocol && !tiers[tier.below.value_or(0)].is_store();
  };
  for (TierSpec& tier : tiers) {
    if (!joins_caches(tier) || !tier.protocol.type->manage) continue;
    appoint(tier, tier.protocol);
    appoint(tiers[tier.below.value_or(0)], tier.protocol);
  }
  for (TierSpec& tier : tiers) {
    if (!tier.protocol) continue;
    if (!joins_caches(tier)) {
      // Such a protocol can also manage one level alone.
      if (!tier.manager && tier.protocol.type->manage) tier.manager = tier.protocol;
      tier.protocol = {};
    }
    if (tier.manager) refuse_overruled_keys(tier);
  }
}

}  // namespace tiersim
