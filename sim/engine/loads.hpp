#pragma once

#include "tiersim/hierarchy/link.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// With windows: what a tier's device did in the whole run.
struct TierScale {
  double reads = 1;  ///< These two are factors on what it was seen to do.
  double writes = 1;
  double host_utilization = 0;
  DiskWork disk;
};

/// What one direction of a link has done. It has a utilisation if it has a bandwidth of its own.
struct LinkLoad {
  std::optional<double> utilization;
  Bytes carried;
};

/// Reads off how busy each device and link was between `timing.begin` and `timing.end`, which is now.
void measure_loads(const Scenario& scenario, const Stations& stations, Timing& timing);
/// The same for the links alone, from the load of each station.
void measure_links(const Scenario& scenario, const Stations& stations, std::span<const LinkLoad> loads,
                   Timing& timing);
/// Adds each device's own figures to its tier's details. They include a drain.
void measure_work(const Stations& stations, Nanos now, std::span<const TierScale> scales,
                  const Timing& timing, std::vector<Details>& details);

}  // namespace tiersim
