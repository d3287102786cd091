#pragma once

#include <optional>
#include <span>
#include <vector>

#include "tiersim/sizing/target.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim {

// What one stream does when it has the hierarchy to itself, in count mode. A scenario's capacities must be in
// blocks. A run of contiguous blocks counts as one request, though it may be several.

/// Whether running alone can be expected to give the stream no more misses than it has among the others,
/// over the same requests.
bool is_best_alone(const Scenario& scenario, std::size_t stream);

/// For LRU caches of these ascending sizes, the share of the target's requests whose first block would miss.
std::vector<Share> lru_miss_shares(const Scenario& scenario, std::size_t stream, const Target& target,
                                   std::span<const Blocks> sizes, Inputs& inputs);

/// The quickest of a few reads of consecutive blocks from the stream's store.
Nanos quickest_read(const Scenario& scenario, std::size_t stream);

/// The target's figure, if a request took only what its first read of the store takes on that device with
/// nothing queued, and others no time. A percentile is taken at `tail` in place of the target's own.
Nanos figure_at_store(const Scenario& scenario, std::size_t stream, const Target& target,
                      std::optional<Share> tail, Inputs& inputs);

}  // namespace tiersim
