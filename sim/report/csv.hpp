#pragma once

#include <string>
#include <string_view>

#include "tiersim/metrics/json.hpp"

namespace tiersim {

/// A row for each run, and a column for each figure under its dotted key. Lists are left out.
std::string results_csv(const Json& runs);

}  // namespace tiersim
