#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Blocks that wait in memory for a few writers to put them on a cache's device (Canim et al., section 3.3).
/// When the device lags and the buffer is full, the block that is worth least is not cached after all; of
/// equals, the newest. So fills never stall a request.
class FillBuffer {
 public:
  explicit FillBuffer(const FillBufferSpec& spec) : size_(spec.size), writers_(spec.writers) {}

  /// Queues the write of a block that the cache holds. Gives whether a block was dropped, perhaps this one.
  bool add(Cache& cache, Transfers& transfers, std::uint32_t tier, const Access& access, Step data);

 private:
  struct Waiting {
    BlockKey key;
    Step write;
  };

  Blocks size_;
  std::vector<Step> writers_;  ///< The last write of each.
  std::size_t next_writer_ = 0;
  std::vector<Waiting> waiting_;
};

}  // namespace tiersim
