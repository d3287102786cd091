#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/pending_ranges.hpp"

namespace tiersim {

/// Up to two operations for each block. An entry whose operations have ended is as good as none, and its
/// place is used again. Many of these are never written, so each takes memory only once it is.
class PendingBlocks {
 public:
  /// `in_ranges`: it will be given whole units.
  explicit PendingBlocks(const Operations& ops, bool in_ranges = false)
      : ops_(ops), ranges_(in_ranges ? std::make_unique<PendingRanges>(ops) : nullptr) {}

  PendingPair find(const BlockKey& key) const { return is_used_ ? search(key) : PendingPair{}; }
  /// How many blocks from this one on are sure to have the same operations.
  Blocks alike_from(const BlockKey& key) const { return ranges_ ? ranges_->alike_from(key) : Blocks{1}; }

  /// The blocks must be alike. The reference lasts until others are added.
  PendingPair& operator[](BlockRange blocks);
  PendingPair& operator[](const BlockKey& key) { return (*this)[BlockRange{key, {1}}]; }

  void erase(const BlockKey& first, Blocks blocks) {
    if (is_used_) remove(first, blocks);
  }
  void clear();

 private:
  static constexpr std::size_t none = SIZE_MAX;

  struct Entry {
    BlockKey key;
    PendingPair pair;
    bool is_passed = false;  ///< A key has found this place taken, so a search goes on after it.
  };

  std::size_t home_of(const BlockKey& key) const { return key.hash() >> 32U & last_; }
  std::size_t place_of(const BlockKey& key) const;
  PendingPair search(const BlockKey& key) const;
  void remove(const BlockKey& first, Blocks blocks);
  /// For a key that has no place.
  PendingPair& add(const BlockKey& key);
  void rebuild();

  bool is_used_ = false;
  const Operations& ops_;
  OptionalPart<PendingRanges> ranges_;  ///< In place of the entries.
  std::size_t last_ = 0;                ///< Their number, a power of two, less one.
  std::vector<Entry> entries_;
  std::size_t passes_left_ = 0;
};

}  // namespace tiersim
