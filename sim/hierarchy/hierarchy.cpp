#include "tiersim/hierarchy/hierarchy.hpp"

#include <algorithm>

#include "tiersim/background/cleaners.hpp"
#include "tiersim/scenario/drives.hpp"

namespace tiersim {
namespace {

/// The most urgent first, since they share the tier's room for jobs.
Agents agents_for(const WriteBackSpec& spec, Cache& cache, Bytes block_size) {
  const Blocks capacity = cache.capacity();
  std::optional<Blocks> threshold;
  // A threshold of 100% means a cache that is all dirty, which it can never exceed.
  if (spec.threshold)
    threshold =
        std::min(capacity.scaled(spec.threshold->fraction), std::max(capacity, Blocks{1}) - Blocks{1});
  const Blocks target =
      threshold ? std::min(capacity.scaled(spec.target.fraction), *threshold) : Blocks::limit();
  Agents agents;
  if (cache.policy().minds_dirt()) agents.push_back(make_policy_cleaner());
  if (spec.checkpoint_age) agents.push_back(make_checkpoint(*spec.checkpoint_age));
  if (spec.sweeps) {
    agents.push_back(
        make_sweeping_cleaner({threshold.value_or(Blocks::limit()), target,
                               Blocks{(spec.batch.count - 1) / block_size.count + 1}, spec.age, spec.every}));
  } else {
    if (spec.age) agents.push_back(waking_every(spec.every, make_age_cleaner(*spec.age)));
    if (threshold) {
      agents.push_back(make_threshold_cleaner(*threshold, target, spec.sorted));
    }
  }
  if (spec.pace) agents.push_back(make_paced_cleaner(capacity.scaled(spec.pace->fraction), block_size));
  if (spec.idle) agents.push_back(waking_every(spec.every, make_idle_cleaner(*spec.idle, spec.sorted)));
  return agents;
}

bool hints_matter_below(const Scenario& scenario, std::size_t tier) {
  return std::ranges::any_of(scenario.path(tier), [&](std::size_t on) {
    const TierSpec& spec = scenario.tiers[on];
    return on != tier && !spec.is_store() &&
           (spec.policy.type->needs != Needs::nothing || (spec.manager && spec.manager.type->needs_ranges));
  });
}

/// With no area, it may ask for a quarter of the cache at once.
void add_prefetcher(Tier& tier, const Scenario& scenario) {
  const TierSpec& spec = scenario.tiers[tier.index];
  const Blocks area = prefetch_area(spec);
  const PrefetchSetup setup{
      scenario.block_size, area.count > 0 ? area : std::get<Blocks>(spec.capacity) / 4 + Blocks{1},
      spec.unit.size,
      [&tier](BlockKey key) { return tier.cache->find(key) != Slot::none || tier.prefetch->holds(key); }};
  tier.prefetch =
      std::make_unique<PrefetchArea>(area, spec.prefetch.type->make(spec.prefetch.settings, setup),
                                     hints_matter_below(scenario, tier.index));
}

/// Once the tier has its cache, and all tiers their `next`.
void settle(Tier& tier, const Scenario& scenario) {
  for (tier.store = &tier; tier.store->next != nullptr;) tier.store = tier.store->next;
  if (!tier.cache) return;
  tier.block_size = scenario.block_size;
  tier.layout = tier.cache->policy().layout();
  if (tier.layout != nullptr && tier.layout->is_log) tier.log = tier.layout;
  if (scenario.tiers[tier.index].has_intake())
    tier.intake = std::make_unique<Intake>(scenario, scenario.tiers[tier.index], *tier.cache);
  if (tier.keeps_origins || tier.write == WritePolicy::back) tier.cache->load_along(tier.origins);
  if (tier.write != WritePolicy::back) return;
  const WriteBackSpec& spec = scenario.tiers[tier.index].write_back;
  tier.agents = agents_for(spec, *tier.cache, scenario.block_size);
  if (spec.limit) tier.dirty_limit = tier.cache->capacity().scaled(spec.limit->fraction);
  const Blocks stripe = Drives::of(scenario.tiers[tier.store->index]).parity_stripe(scenario.block_size);
  Blocks merge{
      std::max<std::uint64_t>(spec.merge.value_or(Bytes{1 << 20}).count / scenario.block_size.count, 1)};
  if (!spec.merge) merge = stripe * ((merge.count - 1) / stripe.count + 1);
  tier.pacing = {spec.depth, merge};
  tier.cache->stripe_below = stripe;
  if (!tier.agents.empty() || spec.limit || tier.is_volatile || scenario.drain)
    tier.cache->order_dirty_blocks();
}

}  // namespace

Hierarchy::Hierarchy(const Scenario& scenario, const Topology& topology, const CacheFactory& cache_factory,
                     Futures& futures)
    : tiers_(scenario.tiers.size()) {
  std::vector<bool> idle(tiers_.size());
  for (const std::size_t index : topology.top_down()) {
    const TierSpec& spec = scenario.tiers[index];
    Tier& tier = tiers_[index];
    tier.index = static_cast<std::uint32_t>(index);
    tier.height = topology.height(index);
    tier.write = spec.write;
    tier.is_empty = spec.is_empty();
    tier.is_volatile = spec.is_volatile && spec.write == WritePolicy::back;
    tier.fetches_for_partial_writes = spec.fetches_for_partial_writes;
    if (!spec.next) continue;
    tier.next = &tiers_[*spec.next];
    tier.is_offline = spec.policy.type->needs_future;
    tier.next_holding = &tiers_[spec.below.value_or(0)];
    if (spec.protocol) tier.below = spec.protocol.type->rules(spec.protocol.settings);
    if (const auto future = futures.find(index); future != futures.end()) tier.future = &future->second;
    if (idle[index] || (tier.future != nullptr && tier.future->recording()))
      idle[index] = idle[*spec.next] = true;
    if (scenario.explain && topology.streams_through(index).size() > 1)
      tier.evictions = std::make_unique<decltype(tier.evictions)::element_type>();
    tier.keeps_origins = tier.below.demotes || tier.evictions;
    if (spec.prefetch && std::get<Blocks>(spec.capacity).count > 0 && !idle[index])
      add_prefetcher(tier, scenario);
  }
  std::vector<std::unique_ptr<Cache>> caches = cache_factory.make_caches(idle);
  for (Tier& tier : tiers_) {
    tier.cache = std::move(caches[tier.index]);
    settle(tier, scenario);
  }
  for (const StreamSpec& stream : scenario.streams) {
    Tier& tier = tiers_[stream.at];
    entrances_.push_back({.tier = &tier, .counters = {.tiers = std::vector<TierCounters>(tier.height + 1)}});
  }
  find_peers(scenario, topology);
}

void Hierarchy::begin_timing(const Scenario& scenario, Transfers& transfers) {
  for (Tier& tier : tiers_) {
    const TierSpec& spec = scenario.tiers[tier.index];
    tier.arrived = 0;
    tier.has_device = spec.device && !tier.is_empty;
    tier.fills_synchronously = spec.fills_synchronously;
    if (spec.link_in) tier.link_in = static_cast<LinkId>(tiers_.size() + tier.index);
    if (spec.link_below) tier.link_below = static_cast<LinkId>(tier.index);
    if (spec.fill_buffer && tier.has_device)
      tier.fill_buffer = std::make_unique<FillBuffer>(*spec.fill_buffer);
    if (tier.cache) tier.cache->load_along(tier.arrivals);
    if (tier.intake) tier.intake->begin_timing();
    if (tier.write != WritePolicy::back) continue;
    tier.holds = std::make_unique<SlotHolds>(transfers, *tier.cache);
    tier.broken_runs = std::make_unique<BrokenRuns>();
  }
}

void Hierarchy::begin_measuring() {
  for (Tier& tier : tiers_) {
    if (tier.cache)
      tier.at_start = {Blocks{tier.cache->blocks().size()}, tier.cache->dirty_blocks(),
                       tier.cache->blocks().insertions()};
  }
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
