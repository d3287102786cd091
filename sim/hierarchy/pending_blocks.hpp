#pragma once

#include <cstdint>

#include "tiersim/core/block_table.hpp"
#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/pending_ranges.hpp"

namespace tiersim {

/// Up to two operations for each block. An entry whose operations have ended is as good as none, and is
/// swept out later. Many of these are never written, so each takes memory only once it is.
class PendingBlocks {
 public:
  /// `in_ranges`: it will be given whole units.
  explicit PendingBlocks(const Operations& ops, bool in_ranges = false) : ops_(ops), in_ranges_(in_ranges) {}

  PendingPair find(const BlockKey& key) const { return table_ ? search(key) : PendingPair{}; }
  /// How many blocks from this one on are sure to have the same operations.
  Blocks alike_from(const BlockKey& key) const;

  /// The blocks must be alike. The reference lasts until others are added.
  PendingPair& operator[](BlockRange blocks);
  PendingPair& operator[](const BlockKey& key) { return (*this)[BlockRange{key, {1}}]; }

  void erase(const BlockKey& first, Blocks blocks) {
    if (table_) remove(first, blocks);
  }
  void clear() { table_.reset(); }

 private:
  static constexpr std::uint64_t least_swept = 64;

  struct Table {
    explicit Table(const Operations& ops) : ranges(ops) {}

    PendingRanges ranges;  ///< In place of the others.
    BlockTable blocks;
    SlotArray<PendingPair> pairs;
    std::uint64_t sweep_at = least_swept;
  };

  PendingPair search(const BlockKey& key) const;
  void remove(const BlockKey& first, Blocks blocks);
  void sweep();

  const Operations& ops_;
  bool in_ranges_;
  OptionalPart<Table> table_;
};

}  // namespace tiersim
