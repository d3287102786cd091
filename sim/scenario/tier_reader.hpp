#pragma once

#include <string_view>

#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Fills `scenario.tiers`. Names are resolved here; cycles are found when the graph is built.
void read_tiers(const Node& document, const Catalog& catalog, Scenario& scenario);

/// The index of the tier that a key names.
std::size_t tier_named(const Settings& keys, std::string_view key, const std::vector<TierSpec>& tiers);

}  // namespace tiersim
