#pragma once

#include "tiersim/device/device.hpp"

namespace tiersim {

/// Gives a model the keys `stripes`, `stripe_size` and `mirrors`, which make an array of its drives.
DeviceType with_arrays(DeviceType drive);

}  // namespace tiersim
