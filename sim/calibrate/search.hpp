#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tiersim/calibrate/measurement.hpp"

namespace tiersim {

/// A positive number that a search may change, in the unit that its name gives.
struct Knob {
  double value = 1;
  double least = 0;
  double most = 1e18;
};

/// How far the device that a file describes is from some measurements: the sum of the squares of the
/// logarithms of the errors. The p99 counts less than IOPS and mean latency, as it is less well known.
double misfit(const std::string& device_file, const Measurements& measurements,
              const Registry<DeviceType>& models, std::uint64_t ios);

/// Turns one knob at a time, by ever smaller factors, for as long as the loss falls, and gives the last
/// loss. Moving costs a little, so a knob on which the measurements say nothing stays where it was.
double minimize(const std::vector<Knob*>& knobs, const std::function<double()>& loss);

}  // namespace tiersim
