#include "tiersim/analysis/lasting.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/metrics/settling.hpp"

namespace tiersim {
namespace {

using ReserveKind = Reserve::Kind;

struct ReserveWords {
  const char* key;
  const char* warning;  ///< With a place for the tier.
};

ReserveWords words_for(ReserveKind kind) {
  switch (kind) {
    case ReserveKind::empty_cache:
      return {"empty_cache",
              "tier {} was still filling while requests were counted; run for longer, with a `warmup` that "
              "fills it"};
    case ReserveKind::dirty_data:
      return {
          "dirty_data",
          "dirty data piled up in tier {}, so the tiers below have not paid for all that was written; run "
          "for longer, with a longer `warmup`"};
    case ReserveKind::backlog:
      return {"backlog", "background work piled up at tier {}; run for longer, or lower its `backlog`"};
    case ReserveKind::fast_store:
      return {"fast_store",
              "the store {} was still filling, and so took new extents at no cost; run for longer, with a "
              "`warmup` that fills it"};
    case ReserveKind::write_cache:
      return {
          "write_cache",
          "the write cache of the device of tier {} was filling, so the media has not paid for all that was "
          "written; run for longer, or lower `write_cache`"};
    case ReserveKind::fast_cache:
      return {
          "fast_cache",
          "the SSD of tier {} lived on its fast cache; for the steady state, give it fast_cache = \"0B\""};
    case ReserveKind::burst_credits:
      return {"burst_credits",
              "the volume of tier {} lived on its burst credits; for the steady state, give it burst_credits "
              "= 0"};
    case ReserveKind::flash_layout:
      return {
          "flash_layout",
          "the SSD of tier {} still had the layout that uniform writes leave, and not yet that of this load; "
          "give the run a `warmup` that writes the whole drive, or make the drive and the data smaller"};
    case ReserveKind::read_cache:
      return {"read_cache",
              "the read cache of the controller of tier {} was still filling; run for longer, with a "
              "`warmup` that fills it"};
    case ReserveKind::io_cost_rate:
      return {"io_cost_rate",
              "`io_cost` at tier {} was still finding its rate; run for longer, with a longer `warmup`, or "
              "bring its `min` and `max` closer"};
    case ReserveKind::spare_time:
      return {"spare_time",
              "tier {} was so busy that a run this short cannot tell whether it keeps up; give the streams "
              "more `requests`"};
    case ReserveKind::free_flash:
      break;
  }
  return {"free_flash",
          "the SSD of tier {} lived on erased flash, and has to collect garbage once that is gone; set its "
          "device's `fill` to the share that holds data"};
}

bool is_burst(ReserveKind kind) {
  return kind == ReserveKind::fast_cache || kind == ReserveKind::burst_credits;
}

class LastingJudge {
 public:
  LastingJudge(const Workload& workload, Hierarchy& hierarchy, Result& result)
      : workload_(workload), hierarchy_(hierarchy), result_(result), timing_(result.timing.value()) {}

  void judge() {
    std::vector<Shortage> shortages;
    std::erase_if(timing_.reserve_uses, [&](const ReserveUse& use) { return !matters(use); });
    for (const ReserveUse& use : timing_.reserve_uses) shortages.push_back(shortage_of(use));
    for (std::size_t tier = 0; tier < timing_.tiers.size(); ++tier) {
      if (const std::optional<Nanos> left = timing_.tiers[tier].burst_left)
        shortages.push_back({tier, ReserveKind::burst_credits, *left});
    }
    for (std::size_t tier = 0; tier < timing_.tiers.size() && shortages.empty(); ++tier) {
      if (const Share busy = busiest_share(tier); is_too_near_its_limit(busy))
        shortages.push_back({tier, ReserveKind::spare_time, {}, busy});
    }
    std::ranges::stable_sort(shortages, {}, &Shortage::lasts);
    report_bursts(shortages);
    const bool is_sustained = shortages.empty() && !timing_.overloaded;
    result_.run_details.push_back({"sustained", is_sustained});
    if (is_sustained) return;
    result_.run_details.push_back({"lasts_s", timing_.overloaded ? 0 : in_seconds(shortages.front().lasts)});
    if (!shortages.empty()) report(shortages);
  }

 private:
  struct Shortage {
    std::size_t tier = 0;
    ReserveKind kind = ReserveKind::empty_cache;
    Nanos lasts;
    Share used;
    bool is_overdrawn = false;
  };

  TierCounters counters(const Tier& tier) const {
    return result_.counters_at(tier.index, hierarchy_.topology());
  }

  /// The most that the streams' data could take of a reserve that holds data, if that is known.
  std::optional<double> most_data(const ReserveUse& use) const {
    const ReserveKind kind = use.at_end.kind;
    if (kind != ReserveKind::empty_cache && kind != ReserveKind::dirty_data &&
        kind != ReserveKind::fast_store)
      return std::nullopt;
    const Tier& tier = *hierarchy_.tiers()[use.tier];
    const Blocks unit = tier.cache ? tier.spec.unit.size : tier.upper_branches.front().branches->extent();
    const auto units = workload_.units_spanned(hierarchy_.topology().streams_through(use.tier), unit);
    return units ? std::optional(static_cast<double>(*units) * (tier.cache ? unit.real() : 1)) : std::nullopt;
  }

  /// A cache that fills changes what it reads and demotes, and no more once it rarely misses. Any other
  /// reserve changes the figures when it runs out, however slowly it gets there, unless all the data fits.
  bool matters(const ReserveUse& use) const {
    const bool is_large = use.of_work > Share{0.05};
    Tier& tier = *hierarchy_.tiers()[use.tier];
    if (use.at_end.kind == ReserveKind::read_cache) return is_large;
    if (use.at_end.kind == ReserveKind::empty_cache) {
      const CacheTier* const cache = tier.as_cache();
      return is_large && (counters(tier).reads > 0 ||
                          (cache != nullptr && (cache->exclusion.rules.demotes || cache->units)));
    }
    const bool is_cleaned = tier.spec.write_back.has_timers() || counters(tier).write_backs > 0;
    if (most_data(use).value_or(HUGE_VAL) <= use.at_end.size && !is_cleaned) return false;
    return is_large || use.late_rise > 0;
  }

  Shortage shortage_of(const ReserveUse& use) const {
    const Tier& tier = *hierarchy_.tiers()[use.tier];
    const double size = std::min(use.at_end.size, most_data(use).value_or(HUGE_VAL));
    Shortage shortage{use.tier, use.at_end.kind, {}, {std::min(use.at_end.used / size, 1.0)}};
    if (use.late_rise == 0) return shortage;
    shortage.lasts = use.late_time.scaled(std::max(size - use.at_end.used, 0.0) / use.late_rise);
    // A cleaner that goes by age has yet to begin.
    if (const auto age = tier.spec.write_back.age;
        age > timing_.end && shortage.kind == ReserveKind::dirty_data)
      shortage.lasts = std::min(shortage.lasts, *age - timing_.end);
    shortage.is_overdrawn =
        !hierarchy_.scenario().has_closed_loop() && is_restored_flat_out(shortage.kind, tier);
    return shortage;
  }

  Share busiest_share(std::size_t tier) const {
    const TierLoad& load = timing_.tiers[tier];
    return {std::max({load.utilization, load.busiest_drive.value_or(0), load.link_utilization.value_or(0)})};
  }

  /// Its queue must settle within a quarter of the run. The work after an event may keep a device busy too.
  bool is_too_near_its_limit(Share busy) const {
    const Scenario& scenario = hierarchy_.scenario();
    if (busy < Share{0.8} || timing_.overloaded || !scenario.events.empty()) return false;
    double requests = 0;
    for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
      if (scenario.streams[stream].arrival != Arrival::poisson) return false;
      requests += static_cast<double>(timing_.streams[stream].latency().count());
    }
    if (timing_.timed_requests) requests = static_cast<double>(*timing_.timed_requests);
    return !settles_within(requests / 4, busy);
  }

  bool is_restored_flat_out(ReserveKind kind, const Tier& tier) const {
    const auto is_saturated = [&](const Tier* own) { return busiest_share(own->index) >= Share{0.9}; };
    if (kind == ReserveKind::dirty_data)
      return counters(tier).write_backs > 0 && std::ranges::any_of(tier.sinks(), is_saturated);
    return is_burst(kind) || (kind == ReserveKind::backlog && is_saturated(&tier));
  }

  void report_bursts(const std::vector<Shortage>& soonest_first) {
    std::set<std::size_t> tiers;
    for (const Shortage& shortage : soonest_first) {
      if (is_burst(shortage.kind) && tiers.insert(shortage.tier).second)
        result_.details[shortage.tier].push_back({"burst_left_s", in_seconds(shortage.lasts)});
    }
    if (!tiers.empty()) result_.run_details.push_back({"bursting", true});
  }

  /// Of the drives of an array and the tiers of one `count`, the first to run out stands for all.
  void report(const std::vector<Shortage>& soonest_first) {
    std::set<std::pair<std::string, ReserveKind>> named;
    std::vector<Details> rows;
    for (const Shortage& shortage : soonest_first) {
      const std::string& name = hierarchy_.scenario().tiers[shortage.tier].table_name();
      if (!named.emplace(name, shortage.kind).second) continue;
      const ReserveWords words = words_for(shortage.kind);
      rows.push_back({{"tier", name},
                      {"part", std::string(words.key)},
                      {"used", shortage.used.fraction},
                      {"lasts_s", in_seconds(shortage.lasts)},
                      {"overdrawn", shortage.is_overdrawn}});
      result_.warnings.push_back(std::string(will_not_last) +
                                 fmt::format(fmt::runtime(words.warning), quote(name)));
    }
    result_.run_details.push_back({"runs_out", std::move(rows)});
  }

  const Workload& workload_;
  Hierarchy& hierarchy_;
  Result& result_;
  Timing& timing_;
};

}  // namespace

void judge_lasting(const Workload& workload, Hierarchy& hierarchy, Result& result) {
  LastingJudge(workload, hierarchy, result).judge();
}

}  // namespace tiersim
