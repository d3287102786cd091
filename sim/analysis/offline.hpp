#pragma once

#include <cstddef>
#include <vector>

#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {

/// The tiers whose policy needs the future of its input, grouped by the pass that records it: a tier's
/// input is known once those above it know theirs. Refuses a tier whose input depends on timing.
std::vector<std::vector<std::size_t>> offline_passes(const Scenario& scenario, const Topology& topology);

}  // namespace tiersim
