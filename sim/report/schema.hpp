#pragma once

#include "tiersim/metrics/json.hpp"
#include "tiersim/scenario/catalog.hpp"

namespace tiersim {

/// A JSON Schema (draft 7) of scenarios, from the declarations that validate them. It knows keys, kinds and
/// ranges, but not the rules between keys.
Json scenario_schema(const Catalog& catalog);

}  // namespace tiersim
