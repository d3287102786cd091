#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "tiersim/device/device.hpp"

namespace tiersim {

struct StreamShare {
  double priority = 0;
  double weight = 1;
};

/// Puts a queue for each stream in front of a device, and lets at most `depth` I/Os through at once. The
/// next comes from the stream of highest priority, and among equals from the one that has had the least
/// device time for its weight. A stream that was idle has no credit for that. If the device defers background
/// I/O, that of all streams comes last.
std::unique_ptr<Device> share_between_streams(std::unique_ptr<Device> device, std::vector<StreamShare> shares,
                                              std::uint64_t depth);

}  // namespace tiersim
