#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_map.hpp"
#include "tiersim/core/range_hint.hpp"

namespace tiersim {

/// The range hints of all streams of a run, with ranges numbered across them. Range 0 holds the blocks
/// that no hint covers.
class RangeBook {
 public:
  enum class Source : std::uint8_t { tag, volume, profile };

  struct Stream {
    Source source = Source::tag;
    /// The run's number by Hints::range, or by volume.
    std::vector<std::uint32_t> numbers;
    std::uint32_t otherwise = 0;
    double weight = 1;  ///< Its share of all accesses.
    /// Shares are of the accesses of all streams together.
    std::vector<Phase> phases;
  };

  std::uint32_t range_of(const Access& access) const {
    const Stream& stream = streams[access.stream];
    if (stream.source == Source::profile) {
      const std::uint32_t* range = profiled.find(access.key);
      return range == nullptr ? 0 : *range;
    }
    const std::uint64_t own = stream.source == Source::tag ? access.hints->range : access.key.volume;
    return own < stream.numbers.size() ? stream.numbers[own] : stream.otherwise;
  }

  std::vector<Stream> streams;
  BlockMap<std::uint32_t> profiled;
  std::uint32_t ranges = 1;
};

/// Follows each stream from phase to phase. Of a stream's copies, the one furthest on counts.
class PhaseTracker {
 public:
  explicit PhaseTracker(const RangeBook& book) : book_(book), phases_(book.streams.size()) {}

  /// Whether the access brings new hints.
  bool advances(const Access& access) {
    if (access.hints->phase <= phases_[access.stream]) return false;
    phases_[access.stream] = access.hints->phase;
    return true;
  }

  /// Whether a stream has fallen silent or come back. One counts as silent once the others have made
  /// 4,096 accesses, and as many again as would bring it 64, since its last. Its hints then lapse.
  bool liveness_changes(const Access& access) {
    if (access.op == Op::demote || activity_.size() == 1) return false;
    Activity& own = activity_[access.stream];
    own.last = ++now_;
    bool changed = std::exchange(own.silent, false);
    for (std::size_t stream = 0; now_ % (1024 + activity_.size()) == 0 && stream < activity_.size();
         ++stream) {
      Activity& other = activity_[stream];
      if (other.silent || static_cast<double>(now_ - other.last) < 4096 + 64 / book_.streams[stream].weight)
        continue;
      other.silent = changed = true;
    }
    return changed;
  }

  const Phase& hints_of(std::size_t stream) const {
    if (activity_[stream].silent) return none_;
    const std::vector<Phase>& phases = book_.streams[stream].phases;
    return phases[std::min<std::size_t>(phases_[stream], phases.size() - 1)];
  }

 private:
  struct Activity {
    std::uint64_t last = 0;
    bool silent = false;
  };

  const RangeBook& book_;
  std::vector<std::uint16_t> phases_;
  std::vector<Activity> activity_ = std::vector<Activity>(phases_.size());
  std::uint64_t now_ = 0;
  Phase none_;
};

}  // namespace tiersim
