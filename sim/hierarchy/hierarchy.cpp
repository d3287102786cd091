#include "tiersim/hierarchy/hierarchy.hpp"

#include <algorithm>

namespace tiersim {
namespace {

void set_up_cleaning(Tier& tier, const TierSpec& spec) {
  if (!spec.cleaner && !spec.checkpoint_age) return;
  Cleaning& cleaning = *(tier.cleaning = std::make_unique<Cleaning>());
  cleaning.order = &tier.cache->order_dirty_blocks();
  cleaning.checkpoint_age = spec.checkpoint_age.value_or(UINT64_MAX);
  if (!spec.cleaner) return;
  const Blocks capacity = tier.cache->capacity();
  // A threshold of 100% means a cache that is all dirty, which it can never exceed.
  cleaning.threshold =
      std::min(capacity.scaled(spec.cleaner->threshold.fraction), std::max(capacity, Blocks{1}) - Blocks{1});
  cleaning.target = std::min(capacity.scaled(spec.cleaner->target.fraction), cleaning.threshold);
  cleaning.sorted = spec.cleaner->sorted;
}

/// Once the tier has its cache, and all tiers their `next`.
void settle(Tier& tier, const TierSpec& spec, bool timed) {
  for (tier.store = &tier; tier.store->next != nullptr;) tier.store = tier.store->next;
  if (!tier.cache) return;
  set_up_cleaning(tier, spec);
  if (timed) tier.cache->load_along(tier.arrivals);
  if (tier.keeps_origins || tier.write == WritePolicy::back) tier.cache->load_along(tier.origins);
}

}  // namespace

Hierarchy::Hierarchy(const Scenario& scenario, const Topology& topology, const CacheFactory& cache_factory,
                     Futures& futures)
    : tiers_(scenario.tiers.size()) {
  const bool timed = scenario.mode == Mode::timed;
  std::vector<bool> idle(tiers_.size());
  for (const std::size_t index : topology.top_down()) {
    const TierSpec& spec = scenario.tiers[index];
    Tier& tier = tiers_[index];
    tier.index = static_cast<std::uint32_t>(index);
    tier.height = topology.height(index);
    tier.write = spec.write;
    tier.has_device = timed && spec.device;
    if (timed && spec.link_in) tier.link_in = static_cast<LinkId>(tiers_.size() + index);
    if (!spec.next) continue;
    tier.next = &tiers_[*spec.next];
    if (timed && spec.link_below) tier.link_below = static_cast<LinkId>(index);
    if (spec.protocol) tier.below = spec.protocol.type->rules(spec.protocol.settings);
    if (const auto future = futures.find(index); future != futures.end()) tier.future = &future->second;
    if (idle[index] || (tier.future != nullptr && tier.future->recording()))
      idle[index] = idle[*spec.next] = true;
    if (scenario.explain && topology.streams_through(index).size() > 1)
      tier.evictions = std::make_unique<decltype(tier.evictions)::element_type>();
    tier.keeps_origins = tier.below.demotes || tier.evictions;
    if (const Blocks area = prefetch_area(spec); area.count > 0 && !idle[index]) {
      tier.prefetch = std::make_unique<PrefetchArea>(
          area, spec.prefetch.type->make(spec.prefetch.settings, {scenario.block_size, area}));
    }
    tier.fills_synchronously = spec.fills_synchronously;
    if (spec.fill_buffer && tier.has_device)
      tier.fill_buffer = std::make_unique<FillBuffer>(*spec.fill_buffer);
  }
  std::vector<std::unique_ptr<Cache>> caches = cache_factory.make_caches(idle);
  for (Tier& tier : tiers_) {
    tier.cache = std::move(caches[tier.index]);
    settle(tier, scenario.tiers[tier.index], timed);
  }
  for (const StreamSpec& stream : scenario.streams) {
    Tier& tier = tiers_[stream.at];
    entrances_.push_back({.tier = &tier, .counters = {.tiers = std::vector<TierCounters>(tier.height + 1)}});
  }
  find_peers(scenario, topology);
}

void Hierarchy::find_peers(const Scenario& scenario, const Topology& topology) {
  std::map<std::string, std::vector<Peer>> holders;
  for (const std::size_t tier : topology.top_down()) {
    for (const std::size_t stream : topology.streams_through(tier)) {
      const auto& space = scenario.streams[stream].space;
      if (!space || !tiers_[tier].cache) continue;
      std::vector<Peer>& peers = holders[*space];
      if (peers.empty() || peers.back() != &tiers_[tier]) peers.push_back(&tiers_[tier]);
    }
  }
  std::map<std::pair<std::string, std::size_t>, std::shared_ptr<const std::vector<Peer>>> by_entrance;
  for (std::size_t stream = 0; stream < entrances_.size(); ++stream) {
    const StreamSpec& spec = scenario.streams[stream];
    if (!spec.space) continue;
    auto& shared = by_entrance[{*spec.space, spec.at}];
    if (!shared) {
      const std::vector<std::size_t> path = topology.path(spec.at);
      std::vector<Peer> peers = holders[*spec.space];
      std::erase_if(peers, [&](const Tier* peer) { return std::ranges::count(path, peer->index) > 0; });
      shared = std::make_shared<const std::vector<Peer>>(std::move(peers));
    }
    if (!shared->empty()) entrances_[stream].peers = shared;
  }
}

std::vector<Details> occupancy(const Tier& tier, const Scenario& scenario) {
  std::map<std::uint32_t, std::uint64_t> blocks;
  tier.cache->blocks().for_each([&](Slot slot) { ++blocks[tier.origins[slot].stream]; });
  std::vector<Details> rows;
  rows.reserve(blocks.size());
  for (const auto& [stream, count] : blocks)
    rows.push_back({{"stream", scenario.streams[stream].name}, {"blocks", count}});
  return rows;
}

std::vector<StreamCounters> Hierarchy::finish() {
  for (const Tier& tier : tiers_) {
    if (!tier.cache) continue;
    tier.cache->check();
    if (tier.write != WritePolicy::back) continue;
    tier.cache->blocks().for_each([&](Slot slot) {
      if (tier.cache->is_dirty(slot))
        ++entrances_[tier.origins[slot].stream].counters.tiers[tier.height].dirty_at_end;
    });
  }
  std::vector<StreamCounters> counters;
  counters.reserve(entrances_.size());
  for (Entrance& entrance : entrances_) counters.push_back(std::move(entrance.counters));
  return counters;
}

}  // namespace tiersim
