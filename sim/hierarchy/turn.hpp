#pragma once

#include <cstdint>

#include "tiersim/workload/request.hpp"

namespace tiersim {

/// A request in its place in the order of issue.
struct Turn {
  const Request* request = nullptr;
  std::uint32_t stream = 0;
  bool counted = false;  ///< Not part of the warm-up.
};

}  // namespace tiersim
