#include "tiersim/hierarchy/hierarchy.hpp"

#include <algorithm>
#include <set>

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

void follow_policy(Tier& tier, const Scenario& scenario) {
  tier.layout = tier.cache->policy().layout();
  if (tier.layout != nullptr && tier.layout->is_log) tier.log = tier.layout;
  tier.overhead = {};
  if (scenario.tiers[tier.index].has_intake())
    tier.intake = std::make_unique<Intake>(scenario, scenario.tiers[tier.index], *tier.cache);
}

/// Once the tier has its cache.
void settle(Tier& tier, const Scenario& scenario) {
  if (!tier.cache) return;
  tier.block_size = scenario.block_size;
  follow_policy(tier, scenario);
  if (tier.keeps_origins || tier.write == WritePolicy::back) tier.cache->load_along(tier.origins);
  if (tier.write != WritePolicy::back) return;
  const WriteBackSpec& spec = scenario.tiers[tier.index].write_back;
  tier.agents = agents_for(spec, *tier.cache, scenario.block_size);
  if (spec.limit) tier.dirty_limit = tier.cache->capacity().scaled(spec.limit->fraction);
  const Blocks stripe =
      Drives::of(scenario.tiers[scenario.path(tier.index).back()]).parity_stripe(scenario.block_size);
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
    : has_happened(scenario.events.size()),
      scenario_(scenario),
      topology_(topology),
      cache_factory_(cache_factory),
      tiers_(scenario.tiers.size()) {
  std::vector<bool> idle(tiers_.size());
  for (const std::size_t index : topology.top_down()) {
    const TierSpec& spec = scenario.tiers[index];
    Tier& tier = tiers_[index];
    tier.index = static_cast<std::uint32_t>(index);
    tier.height = topology.height(index);
    tier.column = topology.column(index);
    tier.write = spec.write;
    tier.is_empty = spec.is_empty();
    tier.is_volatile = spec.is_volatile && spec.write == WritePolicy::back;
    tier.fetches_for_partial_writes = spec.fetches_for_partial_writes;
    if (spec.is_store()) continue;
    if (spec.next) tier.next = &tiers_[*spec.next];
    tier.is_offline = spec.policy.type->needs_future;
    if (spec.protocol) tier.below = spec.protocol.type->rules(spec.protocol.settings);
    if (const auto future = futures.find(index); future != futures.end()) tier.future = &future->second;
    idle[index] = idle[index] || (tier.future != nullptr && tier.future->recording());
    for (const std::size_t next : idle[index] ? spec.nexts() : std::span<const std::size_t>())
      idle[next] = true;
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
  for (Tier& tier : tiers_) {
    if (tier.below.demotes && tier.next != nullptr && tier.next->cache)
      tier.cache->set_heir(*tier.next->cache);
  }
  add_forks();
  add_entrances();
}

void Hierarchy::add_forks() {
  std::vector<std::size_t> ways_in(tiers_.size());
  for (const TierSpec& tier : scenario_.tiers) {
    if (tier.next) ++ways_in[*tier.next];
  }
  std::map<const ForkSpec*, Fork*> made;
  for (Tier& tier : tiers_) {
    const ForkSpec* spec = scenario_.tiers[tier.index].fork.get();
    if (spec == nullptr) continue;
    if (!made.contains(spec)) {
      std::vector<std::vector<Tier*>> branches;
      for (const std::size_t top : spec->branches) {
        std::vector<Tier*>& own = branches.emplace_back(1, &tiers_[top]);
        while (own.back()->next != nullptr && ways_in[own.back()->next->index] == 1)
          own.push_back(own.back()->next);
      }
      made[spec] = &forks_.emplace_back(scenario_, *spec, std::move(branches));
    }
    tier.fork = made[spec];
    tier.is_diverted = true;
    tier.ports = *ports_.emplace(spec->branches.size(), LinkId::none).first;
  }
  if (!forks_.empty()) find_gates();
}

void Hierarchy::find_gates() {
  std::vector<bool> ungated(tiers_.size());
  for (const StreamSpec& stream : scenario_.streams)
    std::fill_n(ungated.begin() + static_cast<std::ptrdiff_t>(stream.at), stream.entrances, true);
  std::set<const Fork*> seen;
  for (const std::size_t index : topology_.top_down()) {
    Tier& tier = tiers_[index];
    if (ungated[index]) tier.gates.clear();
    if (tier.next != nullptr) {
      tier.next->gates.insert(tier.next->gates.end(), tier.gates.begin(), tier.gates.end());
      if (ungated[index]) ungated[tier.next->index] = true;
    }
    if (tier.fork == nullptr || !seen.insert(tier.fork).second) continue;
    for (Branch branch = 0; branch < tier.fork->size(); ++branch)
      tier.fork->tier(branch).gates.push_back({tier.fork, branch});
  }
}

void Hierarchy::set_down(Tier& tier, bool down) {
  if (std::exchange(tier.is_down, down) != down) down ? ++down_ : --down_;
  for (Tier& upper : tiers_) {
    if (upper.next == &tier) upper.is_diverted = down;
  }
}

void Hierarchy::renew(Tier& tier, bool timed) {
  if (tier.prefetch) add_prefetcher(tier, scenario_);
  if (tier.cache->blocks().size() > 0 || scenario_.tiers[tier.index].manager) return;
  cache_factory_.renew(tier.index, *tier.cache);
  follow_policy(tier, scenario_);
  if (tier.intake && timed) tier.intake->begin_timing();
}

void Hierarchy::begin_timing(Transfers& transfers) {
  for (Tier& tier : tiers_) {
    const TierSpec& spec = scenario_.tiers[tier.index];
    tier.arrived = 0;
    tier.has_device = spec.device && !tier.is_empty;
    tier.fills_synchronously = spec.fills_synchronously;
    if (spec.link_in) tier.link_in = static_cast<LinkId>(tiers_.size() + tier.index);
    if (spec.link_below) tier.link_below = static_cast<LinkId>(tier.index);
    std::vector<LinkId> ports(tier.ports.size(), LinkId::none);
    for (std::size_t branch = 0; branch < spec.ports.size(); ++branch) {
      if (const auto port = spec.ports[branch])
        ports[branch] = static_cast<LinkId>(2 * tiers_.size() + *port);
    }
    tier.ports = *ports_.insert(std::move(ports)).first;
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
  for (Fork& fork : forks_) fork.begin_measuring();
  for (Tier& tier : tiers_) {
    if (tier.cache)
      tier.at_start = {Blocks{tier.cache->blocks().size()}, tier.cache->dirty_blocks(),
                       tier.cache->blocks().insertions()};
  }
}

void Hierarchy::add_entrances() {
  std::map<std::string, std::vector<Peer>> holders;
  for (const std::size_t tier : topology_.top_down()) {
    for (const std::size_t stream : topology_.streams_through(tier)) {
      const auto& space = scenario_.streams[stream].space;
      if (!space || !tiers_[tier].cache || tiers_[tier].is_empty) continue;
      std::vector<Peer>& peers = holders[*space];
      if (peers.empty() || peers.back() != &tiers_[tier]) peers.push_back(&tiers_[tier]);
    }
  }
  std::map<std::pair<std::optional<std::string>, std::size_t>, Door> doors;
  const auto door_at = [&](const StreamSpec& spec, std::size_t tier) {
    const auto [door, is_new] = doors.try_emplace({spec.space, tier}, Door{&tiers_[tier]});
    if (!is_new || !spec.space) return door->second;
    std::vector<bool> is_own(tiers_.size());
    for (const std::size_t below : topology_.reach_from(tier)) {
      is_own[below] = true;
      if (tiers_[below].fetches_for_partial_writes) door->second.fetches_for_partial_writes = true;
    }
    std::vector<Peer> peers = holders[*spec.space];
    std::erase_if(peers, [&](const Tier* peer) { return is_own[peer->index]; });
    if (!peers.empty()) door->second.peers = std::make_shared<const std::vector<Peer>>(std::move(peers));
    return door->second;
  };
  for (std::size_t stream = 0; stream < scenario_.streams.size(); ++stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    Entrance& entrance = entrances_.emplace_back(Entrance{door_at(spec, spec.at)});
    for (std::size_t i = 0; spec.entrances > 1 && i < spec.entrances; ++i)
      entrance.doors.push_back(door_at(spec, spec.at + i));
    entrance.counters.tiers.resize(topology_.columns(stream));
  }
}

std::vector<const Tier*> Tier::sinks() const {
  std::vector<const Tier*> found;
  const auto enter = [&](const Tier& lower) {
    const auto own = lower.cache && lower.write != WritePolicy::back ? lower.sinks() : std::vector{&lower};
    found.insert(found.end(), own.begin(), own.end());
  };
  if (fork == nullptr) enter(*next);
  for (Branch branch = 0; fork != nullptr && branch < fork->size(); ++branch) enter(fork->tier(branch));
  std::ranges::sort(found, {}, &Tier::index);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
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
        ++entrances_[tier.origins[slot].stream].counters.tiers[tier.column].dirty_at_end;
    });
  }
  std::vector<StreamCounters> counters;
  counters.reserve(entrances_.size());
  for (Entrance& entrance : entrances_) counters.push_back(std::move(entrance.counters));
  return counters;
}

}  // namespace tiersim
