#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/range_hint.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// What a request took on the system that was traced, if that is known. To fit in four bytes it keeps 24 bits
/// of precision, which is all up to 16 ms.
class RecordedLatency {
 public:
  RecordedLatency() = default;
  explicit RecordedLatency(Nanos time) : nanoseconds_(static_cast<float>(time.count)) {}

  explicit operator bool() const { return nanoseconds_ >= 0; }
  Nanos operator*() const { return {static_cast<std::int64_t>(nanoseconds_)}; }

 private:
  float nanoseconds_ = -1;
};

/// A read, a write or a discard of contiguous blocks, or a flush, which has none. It fills one line of the
/// processor's cache.
struct alignas(64) Request {
  Nanos time;  ///< When an open loop issues it; with think = "recorded", the pause before it.
  BlockKey first;
  std::uint32_t blocks = 1;
  Op op = Op::read;
  /// For a write: whether it covers only a part of its first block and of its last, and whether it must be
  /// safe before it completes.
  bool ragged_start = false;
  bool ragged_end = false;
  bool forced = false;
  Hints hints;
  RecordedLatency recorded;

  bool covers_partly(std::uint32_t block) const {
    return (ragged_start && block == 0) || (ragged_end && block + 1 == blocks);
  }
  std::uint32_t partial_blocks() const {
    return std::min((ragged_start ? 1U : 0U) + (ragged_end ? 1U : 0U), blocks);
  }

  /// Sets all members, with no hints. Assigning a braced list would build a temporary in narrow words and
  /// copy it in wide ones, which stalls the processor for longer than a cache takes to decide.
  void assign(Nanos at, std::uint64_t volume, std::uint64_t block, std::uint32_t count, Op kind) {
    static constexpr Hints none;
    time = at;
    first.volume = volume;
    first.block = block;
    blocks = count;
    op = kind;
    ragged_start = ragged_end = forced = false;
    hints = none;
    recorded = {};
  }
};

/// A trace or a generator. Its volumes and hints are numbered by its stream's Labels.
class RequestSource {
 public:
  virtual ~RequestSource() = default;

  /// Writes the next requests and gives their number, which is 0 only at the end.
  virtual std::size_t fill(std::span<Request> batch) = 0;
  /// A generator's range hints for each phase, with shares of its own accesses. Ranges are Hints::range.
  virtual std::vector<Phase> disclose() const { return {}; }
  /// No fewer than the distinct blocks that it will touch, if a generator can tell without running.
  virtual std::optional<Blocks> most_blocks() const { return std::nullopt; }
  /// The size of its one volume, if a generator is told that; it need not touch all of it.
  virtual Blocks span() const { return {}; }
};

/// Calls `visit(request)` for all that a source has left.
template <class Visit>
void for_each_request(RequestSource& source, Visit visit) {
  std::array<Request, 256> batch;
  while (const std::size_t count = source.fill(batch)) {
    for (const Request& request : std::span(batch).first(count)) visit(request);
  }
}

}  // namespace tiersim
