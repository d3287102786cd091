#pragma once

#include <map>

#include "tiersim/hierarchy/operations.hpp"

namespace tiersim {

struct PendingPair {
  OpRef first;
  OpRef second;

  bool has_ended(const Operations& ops) const { return !ops.pending(first) && !ops.pending(second); }
};

/// Up to two operations for each range of blocks. Ranges do not overlap, and those whose operations have
/// ended are swept out when others are added.
class PendingRanges {
 public:
  explicit PendingRanges(const Operations& ops) : ops_(ops) {}

  PendingPair find(const BlockKey& key) const { return ranges_.empty() ? PendingPair{} : search(key); }
  /// How many blocks from this one on are in the same range, or in none.
  Blocks alike_from(const BlockKey& key) const;

  /// Makes them a range of their own, with the operations of the first.
  PendingPair& operator[](BlockRange blocks);
  void assign(BlockRange blocks, PendingPair pair) {
    pair.has_ended(ops_) ? erase(blocks) : void((*this)[blocks] = pair);
  }
  void erase(BlockRange blocks) {
    if (!ranges_.empty()) cut_out(blocks);
  }

 private:
  struct Range {
    std::uint64_t first = 0;
    PendingPair pair;
  };
  using Ranges = std::map<BlockKey, Range>;  ///< By their last blocks.

  static BlockKey first_of(const Ranges::value_type& range) {
    return {range.first.volume, range.second.first};
  }
  PendingPair search(const BlockKey& key) const;
  /// Gives the range after the gap.
  Ranges::iterator cut_out(BlockRange blocks);

  const Operations& ops_;
  Ranges ranges_;
  std::size_t sweep_at_ = 0;
};

}  // namespace tiersim
