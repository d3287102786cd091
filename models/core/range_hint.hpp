#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <vector>

#include "tiersim/core/units.hpp"

namespace tiersim {

enum class RangePattern : std::uint8_t { sequential, loop, random };

constexpr RangePattern range_pattern_named(std::string_view name) {
  if (name == "random") return RangePattern::random;
  return name == "loop" ? RangePattern::loop : RangePattern::sequential;
}

/// What a client discloses of a set of blocks that it uses alike (Yadgar et al., FAST 2007).
struct RangeHint {
  std::uint32_t range = 0;
  RangePattern pattern = RangePattern::random;
  Blocks blocks;
  double share = 0;  ///< Of the accesses.

  /// The normalised marginal gain: the hits that one more cached block of the range would bring.
  double gain() const { return pattern == RangePattern::sequential ? 0 : share / blocks.real(); }
};

/// The hints that are in force together.
using Phase = std::vector<RangeHint>;

/// Adds what another client discloses of the same range. Two different patterns make a random one, and
/// so do two scans, since one may follow the other.
inline void combine(RangeHint& sum, const RangeHint& more) {
  const bool first = sum.blocks.count == 0;
  const bool loops = sum.pattern == RangePattern::loop && more.pattern == RangePattern::loop;
  sum = {more.range, first || loops ? more.pattern : RangePattern::random, std::max(sum.blocks, more.blocks),
         sum.share + more.share};
}

}  // namespace tiersim
