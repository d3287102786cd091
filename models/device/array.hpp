#pragma once

#include "tiersim/device/device.hpp"

namespace tiersim {

/// Gives a model `stripes`, `mirrors`, `parity` and the other keys that make an array of its drives.
DeviceType with_arrays(DeviceType drive);

inline Parameter drive_size_parameter() {
  return {.name = "size",
          .kind = Kind::bytes,
          .summary = "Size of one drive.",
          .required = true,
          .least = 1 << 20,
          .most = 1e15};
}

}  // namespace tiersim
