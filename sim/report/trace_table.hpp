#pragma once

#include <string>

#include "tiersim/metrics/json.hpp"

namespace tiersim {

/// What `trace_stats` found, for a person to read.
std::string trace_table(const Json& stats);

}  // namespace tiersim
