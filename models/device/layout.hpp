#pragma once

#include <algorithm>
#include <cstdint>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// Where blocks lie on a drive. Volumes 0, 1, 2, 3, 4... start at 0, 1/2, 1/4, 3/4, 1/8... of it, so
/// that however many there turn out to be, they are spread evenly. Blocks past the end wrap around.
class Layout {
 public:
  Layout(Bytes drive_size, Bytes block_size)
      : blocks_(std::max<std::uint64_t>(drive_size.count / block_size.count, 1)), block_size_(block_size) {}

  Bytes address_of(BlockKey key) const {
    std::uint64_t start = 0;
    for (std::uint64_t bits = key.volume, step = blocks_ / 2; bits != 0; bits /= 2, step /= 2)
      start += bits % 2 * step;
    const std::uint64_t block = start + (key.block < blocks_ ? key.block : key.block % blocks_);
    return block_size_ * (block < blocks_ ? block : block - blocks_);
  }

 private:
  std::uint64_t blocks_;
  Bytes block_size_;
};

}  // namespace tiersim
