#pragma once

#include "tiersim/engine/station.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Reads off how busy each device and link was between `timing.begin` and `timing.end`. A device's own
/// figures go to its tier's details.
void measure_loads(const Scenario& scenario, const std::vector<Station>& stations, Timing& timing,
                   std::vector<Details>& details);

}  // namespace tiersim
