#include "tiersim/commands/describe.hpp"

#include <fmt/format.h>

#include "tiersim/report/text_table.hpp"
#include "tiersim/scenario/drives.hpp"

namespace tiersim::commands {
namespace {

std::string capacity_of(const TierSpec& tier, Bytes block_size) {
  if (tier.is_store()) return "store";
  if (const auto* share = std::get_if<Share>(&tier.capacity)) return readable(*share) + " of the footprint";
  const Blocks blocks = std::get<Blocks>(tier.capacity);
  return fmt::format("{} ({} blocks)", readable(size_of(blocks, block_size)), with_commas(blocks.count));
}

std::string policy_of(const TierSpec& tier, Bytes block_size) {
  if (tier.is_store()) return "";
  const bool is_overruled = tier.manager && tier.manager.type->own_policies.empty();
  std::string text = fmt::format("{}, write-{}", is_overruled ? tier.manager.name() : tier.policy.name(),
                                 tier.keys.text("write"));
  if (tier.unit.size.count > 1) text += ", units of " + readable(size_of(tier.unit.size, block_size));
  if (tier.admit) text += ", with `admit`";
  return text;
}

std::string device_of(const TierSpec& tier) {
  if (!tier.device) return "no device";
  const Drives drives = Drives::of(tier);
  std::string text = tier.device.name() + " device";
  if (drives.parity > 0)
    text += fmt::format(", RAID {} of {}", 4 + drives.parity, drives.stripes + drives.parity);
  if (drives.failed > 0) text += fmt::format(", {} failed", drives.failed);
  return text;
}

std::string edge_below(const TierSpec& tier) {
  std::vector<std::string> parts;
  if (tier.protocol) parts.push_back(tier.protocol.name());
  if (const auto& link = tier.link_below; link && link->upper_host != link->lower_host) {
    parts.push_back(printable(link->upper_host + " to " + link->lower_host));
  } else if (link) {
    if (link->is_shared()) parts.push_back("network " + printable(link->network));
    parts.push_back(readable(link->latency));
    if (link->bandwidth) parts.push_back(readable(*link->bandwidth));
  }
  return join(parts, ", ");
}

std::string arrival_of(const StreamSpec& stream) {
  if (stream.arrival == Arrival::poisson)
    return fmt::format("Poisson, {} a second", readable(stream.rate_per_second));
  if (stream.arrival == Arrival::trace) return "at the trace's times";
  if (stream.by_thread) return "a closed loop for each thread";
  return fmt::format("closed loop, depth {}", stream.depth);
}

}  // namespace

std::string describe(const Simulation& simulation) {
  constexpr std::size_t most_streams = 20;
  const Scenario& scenario = simulation.scenario();
  std::vector<TextRow> tiers;
  for (const std::size_t index : simulation.topology().top_down()) {
    const TierSpec& tier = scenario.tiers[index];
    std::string below = tier.next ? "-> " + printable(scenario.tiers[*tier.next].name) : "";
    if (const std::string edge = edge_below(tier); !edge.empty()) below += " (" + edge + ")";
    tiers.push_back({"  " + printable(tier.name), capacity_of(tier, scenario.block_size),
                     policy_of(tier, scenario.block_size), device_of(tier), below});
  }
  std::vector<TextRow> streams;
  for (std::size_t i = 0; i < std::min(scenario.streams.size(), most_streams); ++i) {
    const StreamSpec& stream = scenario.streams[i];
    const Trace* trace = simulation.workload().trace(i);
    streams.push_back(
        {"  " + printable(stream.name) + (stream.copies > 1 ? fmt::format(" x{}", stream.copies) : ""),
         trace != nullptr ? fmt::format("{} ({})", trace->name(), trace->format()) : stream.pattern,
         scenario.mode == Mode::timed ? arrival_of(stream) : "",
         "-> " + printable(scenario.tiers[stream.at].name)});
  }
  if (scenario.streams.size() > most_streams)
    streams.push_back({fmt::format("  and {} more", scenario.streams.size() - most_streams)});
  return fmt::format("Streams\n{}Tiers\n{}", align(streams, 4), align(tiers, 5));
}

std::string describe_as_dot(const Simulation& simulation) {
  const Scenario& scenario = simulation.scenario();
  std::vector<std::string> tiers;
  std::vector<std::string> edges;
  for (const TierSpec& tier : scenario.tiers) {
    tiers.push_back(fmt::format("{}\n{}{}{}", printable(tier.name), capacity_of(tier, scenario.block_size),
                                tier.next ? "\n" : "", policy_of(tier, scenario.block_size)));
    edges.push_back(edge_below(tier));
  }
  return simulation.topology().dot(tiers, edges);
}

}  // namespace tiersim::commands
