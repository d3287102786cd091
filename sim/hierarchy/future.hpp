#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_map.hpp"

namespace tiersim {

/// For each operation that arrives at one tier, where the same block arrives next, if that is a read.
/// It is recorded in one pass and replayed in later ones, and takes four bytes an operation.
class Future {
 public:
  /// While recording, it notes the access and gives `never`.
  Position arrive(const Access& access) {
    if (count_ == never) [[unlikely]] {
      refuse_length();
    }
    digest_ = scatter(digest_ + access.key.hash() + (is_read(access.op) ? 1 : 0));
    if (!recording()) return ~next_reads_[count_++];
    Position& previous = (*latest_)[access.key];
    if (previous != 0 && is_read(access.op)) next_reads_[previous - 1] = ~count_;
    previous = ++count_;
    return never;
  }

  /// Sets `next_read` in each.
  void arrive(std::span<Access> accesses);

  /// The tier's copy has been overwritten from elsewhere, so it will not serve the next read.
  void invalidate(BlockKey key) {
    if (recording()) (*latest_)[key] = 0;
  }

  void invalidate(BlockRange range) {
    if (recording()) latest_->reset(range);
  }

  void prefetch(BlockKey key) const {
    if (recording()) latest_->prefetch(key);
  }

  bool recording() const { return latest_ != nullptr; }
  /// Ends a pass. False if it was a replay whose operations were not those recorded.
  bool end_pass();

 private:
  [[noreturn]] static void refuse_length();

  /// Complemented, so that untouched memory means `never`.
  SlotArray<Position, Position> next_reads_;
  /// Each block's last position, plus one.
  std::unique_ptr<BlockMap<Position>> latest_ = std::make_unique<BlockMap<Position>>();
  Position count_ = 0;
  std::uint64_t digest_ = 0;
  std::uint64_t recorded_digest_ = 0;
};

}  // namespace tiersim
