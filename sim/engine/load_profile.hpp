#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// What is known of a run's load before it begins. Requests are reads and writes, numbered in the order of
/// issue.
struct LoadProfile {
  /// So many requests in a row.
  struct Slice {
    Nanos end;  ///< The arrival of the last.
    Blocks blocks;
  };

  /// It takes a pass over the requests, unless all streams are steady patterns. Of patterns with Poisson
  /// arrivals it draws no more than about `most_drawn`.
  static LoadProfile of(Workload& workload, std::uint64_t most_drawn = 1U << 24U);

  std::optional<std::uint64_t> requests;
  Blocks blocks;
  std::uint64_t slice_length = 16;
  std::vector<Slice> slices;  ///< Only if all streams are open loops, and their rate may vary.
};

}  // namespace tiersim
