#include "tiersim/protocol/karma_plan.hpp"

#include <algorithm>
#include <map>

namespace tiersim {
namespace {

struct Demand {
  RangeHint hint;
  Blocks unplaced;
};

using Demands = std::map<std::uint32_t, Demand>;

void add(Demands& demands, const Demand& more) {
  Demand& sum = demands[more.hint.range];
  combine(sum.hint, more.hint);
  sum.unplaced = std::max(sum.unplaced, more.unplaced);
}

/// Sequential ranges are served first, since they ask for so little. Gives whether every range got room.
bool allot(const std::vector<Demand>& by_gain, Blocks room, LevelPlan& plan) {
  bool all_fit = true;
  for (const bool sequential : {true, false}) {
    for (const Demand& demand : by_gain) {
      if ((demand.hint.pattern == RangePattern::sequential) != sequential) continue;
      Blocks& given = plan.ranges[demand.hint.range].blocks;
      given = std::min(sequential ? Blocks{plan.is_first ? 1U : 0U} : demand.unplaced, room);
      room -= given;
      all_fit = all_fit && given.count > 0;
    }
  }
  return all_fit;
}

}  // namespace

std::vector<LevelPlan> plan_karma(const std::vector<ManagedLevel>& levels, const PhaseTracker& phases,
                                  std::uint32_t ranges) {
  std::vector<LevelPlan> plans(levels.size(), {std::vector<Allotment>(ranges)});
  std::vector<Demands> demands(levels.size());
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const ManagedLevel& level = levels[i];
    LevelPlan& plan = plans[i];
    for (const std::size_t stream : level.entering) {
      for (const RangeHint& hint : phases.hints_of(stream)) add(demands[i], {hint, hint.blocks});
    }
    std::vector<Demand> by_gain;
    for (const auto& demand : demands[i]) by_gain.push_back(demand.second);
    std::ranges::stable_sort(by_gain, std::greater(),
                             [](const Demand& demand) { return demand.hint.gain(); });
    auto priority = static_cast<std::uint32_t>(by_gain.size());
    for (const Demand& demand : by_gain)
      plan.ranges[demand.hint.range] = {.priority = priority--, .pattern = demand.hint.pattern};

    plan.reserves = !allot(by_gain, level.capacity, plan) && plan.is_first && level.capacity.count > 0;
    if (plan.reserves) allot(by_gain, level.capacity - Blocks{1}, plan);

    if (!level.below) continue;
    plans[*level.below].is_first = false;
    for (Demand& demand : by_gain) {
      if (demand.hint.pattern != RangePattern::sequential)
        demand.unplaced -= plan.ranges[demand.hint.range].blocks;
      // A range that fits here never misses, so below it has its pattern but no gain.
      if (demand.unplaced.count == 0) demand.hint.share = 0;
      add(demands[*level.below], demand);
    }
  }
  return plans;
}

}  // namespace tiersim
