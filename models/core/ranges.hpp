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

  const Phase& hints_of(std::size_t stream) const {
    const std::vector<Phase>& phases = book_.streams[stream].phases;
    return phases[std::min<std::size_t>(phases_[stream], phases.size() - 1)];
  }

 private:
  const RangeBook& book_;
  std::vector<std::uint16_t> phases_;
};

}  // namespace tiersim
