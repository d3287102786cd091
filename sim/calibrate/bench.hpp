#pragma once

#include <cstdint>
#include <string>

#include "tiersim/calibrate/measurement.hpp"

namespace tiersim {

/// Puts a load on one device with no hierarchy around it, as fio does. Unlike the timed loop it needs no
/// SimGrid, so one process can try thousands of devices.
class Bench {
 public:
  /// The text of a device file, whose model has a `size`.
  Bench(const std::string& device_file, const Registry<DeviceType>& models);

  /// Measures this many I/Os, after a warm-up. The same arguments give the same result.
  Performance run(const Load& load, std::uint64_t ios) const;

 private:
  Choice<DeviceType> device_;
};

}  // namespace tiersim
