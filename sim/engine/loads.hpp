#pragma once

#include "tiersim/engine/station.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Reads off how busy each device and link was between `timing.begin` and `timing.end`, which is now.
void measure_loads(const Scenario& scenario, const std::vector<Station>& stations, Timing& timing);
/// Adds each device's own figures to its tier's details. They include a drain.
void measure_work(const std::vector<Station>& stations, Nanos now, const Timing& timing,
                  std::vector<Details>& details);

}  // namespace tiersim
