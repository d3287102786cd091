#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tiersim/core/block_table.hpp"

namespace tiersim {

/// Mattson's LRU stack distance, in logarithmic time and in memory that follows the distinct blocks and
/// not the accesses. Each block marks the tick of its last access, and the marks since then are counted.
class StackDistance {
 public:
  /// The size of the smallest LRU cache in which this access hits; nothing for a block's first access.
  std::optional<Blocks> access(BlockKey key);
  void forget(BlockKey key);
  void prefetch(BlockKey key) const { blocks_.prefetch(key); }
  Blocks distinct() const { return {blocks_.size()}; }

 private:
  void mark(std::uint64_t tick, bool marked);
  std::uint64_t marks_before(std::uint64_t tick) const;
  void compact();

  BlockTable blocks_;
  SlotArray<std::uint64_t> ticks_;
  std::vector<std::uint64_t> marks_;  ///< A bit for each tick.
  std::vector<std::uint32_t> sums_;   ///< A Fenwick tree over the words of `marks_`.
  std::uint64_t now_ = 0;
};

}  // namespace tiersim
