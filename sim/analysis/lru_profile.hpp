#pragma once

#include <cstdint>
#include <optional>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/stack_distance.hpp"
#include "tiersim/metrics/miss_curve.hpp"

namespace tiersim {

/// LRU's read misses at every size, from one pass over a cache's input. A write takes a place in the cache
/// as a read does, and is not counted.
///
/// With a `sample`, it follows no more than that many blocks, and lowers its sampling rate as more appear:
/// fixed-size SHARDS (Waldspurger et al., FAST 2015). Until it has had to, it is exact.
class LruProfile {
 public:
  LruProfile(std::optional<Blocks> sample, std::uint64_t seed) : sample_(sample), lottery_(seed) {}

  void add(const Access& access, bool counted) {
    const bool counts = counted && is_read(access.op);
    reads_ += counts ? 1 : 0;
    if (sample_ && lottery_.draw(access.key) >= rate_) return;
    stack_.prefetch(access.key);
    waiting_.emplace_back(access.key, counts);
    if (waiting_.size() == batch_size) flush();
  }
  /// After the last `add`.
  void flush();

  std::uint64_t reads() const { return reads_; }
  Blocks footprint() const { return stack_.distinct().scaled(1 / rate_.fraction); }
  /// The sizes must be in ascending order.
  std::vector<CurvePoint> points(std::span<const Blocks> sizes) const;

 private:
  static constexpr std::size_t batch_size = 32;

  void take(BlockKey key, bool counts);
  std::size_t bucket(Blocks distance) const;

  std::optional<Blocks> sample_;
  BlockLottery lottery_;
  Share rate_{1};
  std::priority_queue<std::pair<Share, BlockKey>> followed_;
  std::vector<std::pair<BlockKey, bool>> waiting_;  ///< Their entries are being loaded.
  StackDistance stack_;
  std::uint64_t reads_ = 0;
  /// Each sampled read counts for all those that it stands for.
  double first_reads_ = 0;
  std::vector<double> rereads_;  ///< By the bucket of their distance.
};

}  // namespace tiersim
