#include "tiersim/engine/simulation.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "tiersim/engine/bounds.hpp"
#include "tiersim/engine/count_loop.hpp"
#include "tiersim/engine/hint_check.hpp"
#include "tiersim/engine/memory.hpp"
#include "tiersim/engine/offline.hpp"
#include "tiersim/engine/timed_loop.hpp"
#include "tiersim/metrics/summary.hpp"
#include "tiersim/workload/range_book.hpp"

namespace tiersim {
namespace {

void gather_reports(Hierarchy& hierarchy, const Scenario& scenario, Result& result) {
  for (const Tier& tier : hierarchy.tiers()) {
    if (!tier.cache) continue;
    Details& details = result.details[tier.index];
    if (scenario.ghost_entry.count > 0) details.push_back({"usable_blocks", tier.cache->capacity().count});
    if (tier.fill_buffer) details.push_back({"dropped_fills", tier.dropped_fills});
    std::vector<std::string> warnings;
    if (tier.cache->capacity().count > 0) tier.cache->policy().report(details, warnings);
    for (const std::string& warning : warnings)
      result.warnings.push_back(fmt::format("tier {}: {}", quote(scenario.tiers[tier.index].name), warning));
  }
}

}  // namespace

Simulation::Simulation(Scenario scenario, Inputs& inputs)
    : workload_(std::move(scenario), inputs),
      topology_(workload_.scenario()),
      outfit_(workload_, topology_),
      hint_warnings_(check_hints(workload_, topology_)),
      offline_passes_(offline_passes(workload_.scenario(), topology_)) {
  check_memory(workload_);
  if (workload_.scenario().bounds) check_bounds(workload_.scenario());
}

std::vector<std::string> Simulation::warnings() const {
  std::vector<std::string> warnings = scenario().warnings;
  warnings.insert(warnings.end(), hint_warnings_.begin(), hint_warnings_.end());
  const std::vector<TierSpec>& tiers = scenario().tiers;
  for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
    if (topology_.streams_through(tier).empty())
      warnings.push_back(fmt::format("no stream reaches tier {}", quote(tiers[tier].name)));
    if (scenario().mode == Mode::timed && tiers[tier].is_store() && !tiers[tier].device) {
      warnings.push_back(fmt::format(
          "the store {} has no `device`, so it takes no time; give it one, or use mode = \"count\"",
          quote(tiers[tier].name)));
    }
  }
  return warnings;
}

Result Simulation::pass(Futures& futures, std::uint32_t events_per_step, bool last) {
  Hierarchy hierarchy(scenario(), topology_, outfit_, futures);
  for (const auto& [tier, tap] : taps_) hierarchy.tiers()[tier].tap = last ? &tap : nullptr;
  Result result{.details = std::vector<Details>(scenario().tiers.size()), .warnings = warnings()};
  BoundsFinder bounds;
  const Tap record = [&](const Access& access, bool counted) { bounds.add(access, counted); };
  const bool finds_bounds = last && scenario().bounds && taps_.empty();
  if (finds_bounds) hierarchy.entrance(0).tier->tap = &record;
  if (scenario().mode == Mode::timed) {
    run_timed_loop(scenario(), topology_, hierarchy, workload_.clients(), events_per_step, result);
  } else {
    run_count_loop(scenario(), hierarchy, workload_.clients());
  }
  result.streams = hierarchy.finish();
  gather_reports(hierarchy, scenario(), result);
  if (finds_bounds) result.bounds = bounds.find(scenario(), topology_);
  for (auto& [tier, future] : futures) {
    if (!future.end_pass()) {
      scenario().tiers[tier].keys.refuse(
          "policy",
          "this policy needs the future of its input, but here its own decisions change "
          "that input, as dirty blocks move between write-back tiers");
    }
  }
  return result;
}

Result Simulation::run(std::uint32_t events_per_step) {
  workload_.resolve_shares();
  check_memory(workload_);
  outfit_.prepare();
  Futures futures;
  for (const std::vector<std::size_t>& tiers : offline_passes_) {
    for (const std::size_t tier : tiers) futures.try_emplace(tier);
    pass(futures, events_per_step, false);
  }
  Result result = pass(futures, events_per_step, true);
  if (std::ranges::none_of(result.streams,
                           [](const StreamCounters& stream) { return stream.requests.requests() > 0; })) {
    scenario().keys.refuse("warmup", "the warm-up takes the whole run, and leaves no request to count");
  }
  for (std::size_t stream = 0; stream < result.streams.size(); ++stream) {
    const StreamSpec& spec = scenario().streams[stream];
    if (result.streams[stream].requests.requests() == 0 && !(spec.trace && spec.trace->split_by_volume)) {
      result.warnings.push_back(
          fmt::format("stream {} ends within the warm-up, so none of it is counted", quote(spec.name)));
    }
  }
  for (std::size_t stream = 0; stream < result.streams.size() && outfit_.needs_ranges(); ++stream) {
    result.used_whole_trace =
        result.used_whole_trace || range_source(workload_, stream) == RangeSource::profile;
  }
  if (result.used_whole_trace)
    result.warnings.emplace_back(
        "ranges = \"profile\" used knowledge of the whole trace, which no online policy has");
  for (std::string& warning : workload_.warnings()) result.warnings.push_back(std::move(warning));
  return result;
}

Json Simulation::summary(const Result& result) const { return summarize(result, workload_, topology_); }

}  // namespace tiersim
