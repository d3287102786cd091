#pragma once

#include <string>

#include "tiersim/metrics/json.hpp"

namespace tiersim {

/// The runs for a person to read. A few variants stand side by side, each against the first; a sweep or
/// many variants get a row each.
std::string results_table(const Json& runs);

}  // namespace tiersim
