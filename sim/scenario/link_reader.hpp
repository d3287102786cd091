#pragma once

#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Settles each edge's link, once the tiers are read: its own, a named network, or a route of the platform.
void read_links(const Node& document, Scenario& scenario);

}  // namespace tiersim
