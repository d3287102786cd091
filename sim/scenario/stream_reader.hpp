#pragma once

#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Fills `scenario.streams`, once the tiers are read.
void read_streams(const Node& document, const Catalog& catalog, Scenario& scenario);

/// Refuses keys that belong to another kind of arrival than the stream's.
void check_arrival_keys(const Settings& keys, Arrival arrival);

}  // namespace tiersim
