#include "tiersim/engine/loads.hpp"

#include <algorithm>
#include <map>

namespace tiersim {
namespace {

void measure_networks(const Scenario& scenario, const Stations& stations, std::span<const LinkLoad> loads,
                      Timing& timing) {
  std::map<std::pair<std::string, bool>, Bytes> carried;
  for (std::size_t i = 0; i < loads.size(); ++i)
    carried[{stations[i]->place.network, stations[i]->place.downwards}] += loads[i].carried;
  for (const Settings& network : scenario.keys.tables("network")) {
    const Bytes busier = std::max(carried[{network.name(), true}], carried[{network.name(), false}]);
    const Nanos elapsed = std::max(timing.end - timing.begin, Nanos{1});
    for (const auto& station : stations) {
      if (station->place.network != network.name()) continue;
      timing.tiers[station->place.tier].link_utilization =
          std::min(network.get<Bandwidth>("bandwidth").time_for(busier) / elapsed, 1.0);
    }
  }
}

void scale_work(DeviceReport& report, const TierScale& scale) {
  if (report.moved)
    report.moved = Moved{report.moved->read.scaled(scale.reads), report.moved->written.scaled(scale.writes)};
  if (report.disk) report.disk = scale.disk;
  if (report.host_utilization) report.host_utilization = scale.host_utilization;
  if (!report.flash) return;
  FlashWork& flash = *report.flash;
  flash.written = flash.written.scaled(scale.writes);
  flash.programmed = flash.programmed.scaled(scale.writes);
  flash.pauses = Blocks{flash.pauses}.scaled(scale.writes).count;
  flash.wear *= scale.writes;
}

}  // namespace

void measure_loads(const Scenario& scenario, const Stations& stations, Timing& timing) {
  timing.tiers.resize(scenario.tiers.size());
  std::vector<LinkLoad> links;
  for (const auto& station : stations) {
    const std::optional<DeviceReport> report = station->report(timing.end);
    links.push_back({report ? std::optional(report->utilization) : std::nullopt, station->carried});
    if (!report || station->place.is_link) continue;
    TierLoad& load = timing.tiers[station->place.tier];
    load.utilization = report->utilization;
    load.queue_length = station->queued.mean(timing.end);
    load.busiest_drive = report->busiest_drive;
    load.disk = report->disk;
    load.flash = report->flash;
    load.burst_left = report->burst_left;
  }
  measure_links(scenario, stations, links, timing);
}

void measure_links(const Scenario& scenario, const Stations& stations, std::span<const LinkLoad> loads,
                   Timing& timing) {
  for (TierLoad& tier : timing.tiers) tier.link_utilization.reset();
  for (std::size_t i = 0; i < loads.size(); ++i) {
    std::optional<double>& busiest = timing.tiers[stations[i]->place.tier].link_utilization;
    if (stations[i]->place.is_link) busiest = std::max(busiest, loads[i].utilization);
  }
  measure_networks(scenario, stations, loads, timing);
}

void measure_work(const Stations& stations, Nanos now, std::span<const TierScale> scales,
                  const Timing& timing, std::vector<Details>& details) {
  for (const auto& station : stations) {
    std::optional<DeviceReport> report = station->report(now);
    if (!report || station->place.is_link) continue;
    if (!scales.empty()) scale_work(*report, scales[station->place.tier]);
    add_figures(*report, timing.end - timing.begin, details[station->place.tier]);
  }
}

}  // namespace tiersim
