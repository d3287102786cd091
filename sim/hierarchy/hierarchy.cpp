#include "tiersim/hierarchy/hierarchy.hpp"

#include <algorithm>

namespace tiersim {

Hierarchy::Hierarchy(const Scenario& scenario, const Topology& topology, Futures& futures)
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
    if (timed && spec.link && spec.is_top) tier.link_in = static_cast<LinkId>(tiers_.size() + index);
    if (!spec.next) continue;
    tier.next = &tiers_[*spec.next];
    if (timed && scenario.tiers[*spec.next].link) tier.link_below = static_cast<LinkId>(index);
    if (spec.protocol) tier.below = spec.protocol.type->rules(spec.protocol.settings);
    if (const auto future = futures.find(index); future != futures.end()) tier.future = &future->second;
    if (idle[index] || (tier.future != nullptr && tier.future->recording()))
      idle[index] = idle[*spec.next] = true;
    tier.cache = std::make_unique<Cache>(idle[index] ? Blocks{} : std::get<Blocks>(spec.capacity),
                                         spec.policy.type->make, spec.policy.settings,
                                         Random(scenario.seed).for_name("policy").for_name(spec.name));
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
      if (peers.empty() || peers.back().tier != &tiers_[tier])
        peers.push_back({&tiers_[tier], static_cast<std::uint32_t>(stream)});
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
      std::erase_if(peers, [&](const Peer& peer) { return std::ranges::count(path, peer.tier->index) > 0; });
      shared = std::make_shared<const std::vector<Peer>>(std::move(peers));
    }
    if (!shared->empty()) entrances_[stream].peers = shared;
  }
}

std::vector<StreamCounters> Hierarchy::finish() {
  for (const Tier& tier : tiers_) {
    if (!tier.cache) continue;
    tier.cache->check();
    if (tier.write != WritePolicy::back) continue;
    tier.cache->blocks().for_each([&](Slot slot) {
      if (tier.cache->is_dirty(slot))
        ++entrances_[tier.writers[slot]].counters.tiers[tier.height].dirty_at_end;
    });
  }
  std::vector<StreamCounters> counters;
  counters.reserve(entrances_.size());
  for (Entrance& entrance : entrances_) counters.push_back(std::move(entrance.counters));
  return counters;
}

}  // namespace tiersim
