#pragma once

#include <algorithm>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// A queue of random arrivals that is idle for a share s of the time takes about 1 / s^2 of them to find its
/// level. A closed loop keeps a device busy with no such queue.
inline bool settles_within(double arrivals, Share busy) {
  const double idle = std::max(1 - busy.fraction, 0.0);
  return arrivals * idle * idle >= 1;
}

}  // namespace tiersim
