#pragma once

#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Refuses a document that a later release wrote, before any of its keys can be misread.
void check_format(const Node& document);

/// Checks one cell's document, whose hierarchy and overrides are already in place.
Scenario read_scenario(const Node& document, const Catalog& catalog);

}  // namespace tiersim
