#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/ranges.hpp"
#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

/// What one level gives one range.
struct Allotment {
  Blocks blocks;
  std::uint32_t priority = 0;  ///< Its place by gain at this level; 0 for a range with no hint in force.
  RangePattern pattern = RangePattern::random;
};

struct LevelPlan {
  std::vector<Allotment> ranges;
  bool is_first = true;
  /// One block is set aside for ranges that have no room here.
  bool reserves = false;
};

/// Karma's allocation (section 4). From the top down, each level goes to the ranges of highest gain that
/// the levels above could not hold, so at most one range is split between a level and the next. A
/// sequential range gets one block of a first level.
///
/// Where several clients share a level, a range's gain there counts the accesses of all that still miss it.
std::vector<LevelPlan> plan_karma(const std::vector<ManagedLevel>& levels, const PhaseTracker& phases,
                                  std::uint32_t ranges);

}  // namespace tiersim
