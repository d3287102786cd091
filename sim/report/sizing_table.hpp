#pragma once

#include <string>

#include "tiersim/metrics/json.hpp"

namespace tiersim {

/// The answer of a sizing search and its front, from the `runs` and `sizing` of its results.
std::string sizing_table(const Json& runs, const Json& sizing);

}  // namespace tiersim
