#pragma once

#include <vector>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Finds the tiers that a protocol such as Karma manages, and refuses keys that it would overrule. It then
/// clears the protocol of each edge that leads to a store.
void assign_managers(std::vector<TierSpec>& tiers);

}  // namespace tiersim
