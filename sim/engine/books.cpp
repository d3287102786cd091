#include "tiersim/engine/books.hpp"

#include <map>

namespace tiersim {
namespace {

Traffic traffic_of(const Station& station, IoKind kind, Bytes block_size) {
  const Station::Done& done = station.done[static_cast<std::size_t>(kind)];
  return {static_cast<double>(done.transfers), block_size.scaled(done.blocks.real())};
}

void add_networks(const Scene& scene, Books& books) {
  std::map<std::pair<std::string, bool>, Traffic> carried;
  for (const Station& station : scene.stations.all()) {
    if (!station.route) continue;
    Traffic& sum = carried[{station.network, station.downwards}];
    const Traffic own = traffic_of(station, IoKind::read, scene.scenario.block_size);
    sum = {sum.ios + own.ios, capped_sum(sum.bytes, own.bytes)};
  }
  for (const Settings& network : scene.scenario.keys.tables("network")) {
    for (const bool downwards : {true, false}) {
      const Traffic& sum = carried[{network.name(), downwards}];
      books.ceilings.push_back({"network " + quote(network.name()),
                                network.get<Bandwidth>("bandwidth").time_for(sum.bytes), sum.ios});
    }
  }
}

}  // namespace

Books close_books(const Scene& scene, const Dispatcher& dispatcher, Nanos begin, Nanos now) {
  const std::vector<Station>& stations = scene.stations.all();
  std::vector<Blocks> under_way(stations.size());
  std::vector<double> waiting(stations.size());
  scene.graph.for_each_transfer([&](const Task& task) {
    const auto station = static_cast<std::size_t>(task.station);
    if (task.kind != IoKind::flush) under_way[station].count += task.blocks;
    if (task.queued) waiting[station] += (now - std::max(task.ready, begin)).real();
  });
  Books books{.duration = now};
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const Station& station = stations[i];
    const std::string subject = station.name_in(scene.scenario);
    // What a store was sent is taken from the walk's own count, which the results show.
    const std::uint64_t sent = station.map ? scene.hierarchy.tiers()[station.tier].arrived : station.planned;
    books.flows.push_back(
        {subject, Blocks{sent}, station.done[0].blocks + station.done[1].blocks, under_way[i]});
    books.queues.push_back({subject, station.queued.area(now), station.waited + waiting[i]});
    const Traffic reads = traffic_of(station, IoKind::read, scene.scenario.block_size);
    const Traffic writes = traffic_of(station, IoKind::write, scene.scenario.block_size);
    if (station.device)
      books.ceilings.push_back({subject, station.device->least_time(reads, writes), reads.ios + writes.ios});
  }
  add_networks(scene, books);
  for (const Tier& tier : scene.hierarchy.tiers()) {
    if (!tier.holds) continue;
    const Dispatcher::Unwritten& unwritten = dispatcher.unwritten(tier.index);
    books.holdings.push_back({"tier " + quote(scene.scenario.tiers[tier.index].name),
                              Blocks{static_cast<std::uint64_t>(std::max(unwritten.peak, unwritten.blocks))},
                              tier.cache->capacity()});
  }
  return books;
}

}  // namespace tiersim
