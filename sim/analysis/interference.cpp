#include "tiersim/analysis/interference.hpp"

namespace tiersim {
namespace {

/// Requests a second.
std::optional<double> rate_of(const Timing& timing, std::size_t stream, const StreamSpec& spec) {
  const StreamTiming& own = timing.streams[stream];
  const std::uint64_t served = own.read_latency.count() + own.write_latency.count();
  const Nanos elapsed = own.last_completion - std::max(timing.begin, spec.start);
  return served > 0 && elapsed.count > 0 ? std::optional(static_cast<double>(served) / in_seconds(elapsed))
                                         : std::nullopt;
}

}  // namespace

std::optional<double> compare_with_alone(const Result& alone, std::size_t stream, const Scenario& scenario,
                                         const Topology& topology, Result& together) {
  const StreamCounters& own = alone.streams[stream];
  const StreamCounters& shared = together.streams[stream];
  if (own.requests.requests() == 0 || shared.requests.requests() == 0) return std::nullopt;
  const double scale =
      static_cast<double>(shared.requests.requests()) / static_cast<double>(own.requests.requests());
  const StreamSpec& spec = scenario.streams[stream];
  const std::array entrances = {spec.at, spec.at + spec.entrances - 1};
  for (const std::size_t tier : topology.reach(stream)) {
    // Alone, one copy runs, which enters only one of several tiers.
    if (topology.height(tier) == 0 ||
        !std::ranges::all_of(entrances, [&](std::size_t at) { return topology.leads_to(at, tier); }))
      continue;
    const std::uint32_t column = topology.column(tier);
    const double lost = static_cast<double>(own.tiers[column].read_hits) * scale -
                        static_cast<double>(shared.tiers[column].read_hits);
    together.stream_tier_details[{stream, tier}].push_back({"lost_hits", lost});
  }
  if (!alone.timing || !together.timing) return std::nullopt;
  const StreamTiming& among_others = together.timing->streams[stream];
  const Histogram before = alone.timing->streams[stream].latency();
  const Histogram after = among_others.latency();
  Details& details = together.stream_details[stream];
  details.push_back({"alone_mean_latency_us", before.mean_microseconds()});
  details.push_back({"alone_p99_latency_us", in_microseconds(before.percentile(990))});
  if (before.max().count == 0) return std::nullopt;
  const double slowdown = after.mean_microseconds() / before.mean_microseconds();
  details.push_back({"slowdown", slowdown});
  if (before.percentile(990).count > 0)
    details.push_back({"p99_slowdown", after.percentile(990) / before.percentile(990)});
  if (among_others.overlapping > 0)
    details.push_back(
        {"overlap_slowdown", among_others.overlapping_mean_microseconds() / before.mean_microseconds()});
  const std::optional<double> free_rate = rate_of(*alone.timing, stream, spec);
  const std::optional<double> rate = rate_of(*together.timing, stream, spec);
  if (spec.arrival != Arrival::closed || !free_rate || !rate)
    return slowdown > 0 ? std::optional(slowdown) : std::nullopt;
  const double throughput_slowdown = *free_rate / (*rate / static_cast<double>(spec.copies));
  details.push_back({"throughput_slowdown", throughput_slowdown});
  return throughput_slowdown;
}

double fairness(const std::vector<double>& slowdowns) {
  double sum = 0;
  double squares = 0;
  for (const double slowdown : slowdowns) {
    sum += 1 / slowdown;
    squares += 1 / (slowdown * slowdown);
  }
  return sum * sum / (squares * static_cast<double>(slowdowns.size()));
}

}  // namespace tiersim
