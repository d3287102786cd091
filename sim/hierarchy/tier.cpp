#include "tiersim/hierarchy/tier.hpp"

#include <algorithm>

#include "tiersim/hierarchy/topology.hpp"
#include "tiersim/scenario/drives.hpp"

namespace tiersim {

Tier::Tier(Runtime& shared, const Topology& topology, std::size_t own_index,
           std::unique_ptr<Contents> own_cache)
    : runtime(shared),
      ops(shared.ops),

      index(static_cast<std::uint32_t>(own_index)),
      column(topology.column(own_index)),
      counts_evictions(own_cache && shared.scenario.explain &&
                       topology.streams_through(own_index).size() > 1),
      cache(std::move(own_cache)),
      spec(shared.scenario.tiers[own_index]),
      backlog(spec.backlog) {}

void Tier::add_reserves(Reserves& reserves) const {
  if (device) {
    reserves.push_back(backlog.reserve());
    device.drive()->device().add_reserves(ops.now(), reserves);
  }
  if (!spec.is_store() || upper_branches.empty()) return;
  upper_branches.front().branches->placement().add_reserves(upper_branches.front().branch, reserves);
}

void Tier::show_to_tap(const Operation& op) const {
  Access access = op.access;
  for (std::uint32_t block = 0; block < op.blocks; ++block) {
    tap(access, op.owner.counted);
    access.key = access.key.plus(1);
    access.following -= std::min(access.following, 1U);
  }
}

void Tier::lose_power(bool counted) {
  if (!device.unflushed) return;
  const Bytes unsafe = device.drive()->device().report(ops.now()).unsafe / Drives::of(spec).mirrors;
  device.unflushed->crash({unsafe.count / runtime.scenario.block_size.count},
                          [&](const BlockKey& key, Blocks size, std::uint32_t stream) {
                            lose_unflushed(key, size, stream, counted);
                          });
}

Tier* Tier::next_for(const BlockKey& key, Op op) const {
  if (branches == nullptr) return next;
  const std::optional<Branch> branch = branches->server_of(key, op);
  return branch ? &branches->top(*branch) : nullptr;
}

bool Tier::can_serve(const BlockKey& key, Op op) const {
  for (const Tier* tier = this; tier != nullptr && !tier->is_down;) {
    if (tier->would_serve(key, op)) return true;
    tier = tier->next_for(key, op);
    if (tier != nullptr && tier->is_remote) return true;
  }
  return false;
}

Tier& Tier::destination(const BlockKey& key, Op op) {
  const bool ends_here = op == Op::demote || (op == Op::write && spec.write == WritePolicy::back);
  Tier* const lower = ends_here && !spec.is_empty() ? nullptr : next_for(key, op);
  return lower == nullptr ? *this : lower->destination(key, op);
}

std::vector<Tier*> Tier::sinks() const {
  std::vector<Tier*> found;
  for (const std::size_t lower_index : spec.nexts()) {
    Tier* const lower = runtime.tiers[lower_index];
    const auto own =
        lower->cache && lower->spec.write != WritePolicy::back ? lower->sinks() : std::vector{lower};
    found.insert(found.end(), own.begin(), own.end());
  }
  std::ranges::sort(found, {}, &Tier::index);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

bool Tier::is_cut_off() const {
  for (const Tier* on = this; on != nullptr; on = on->next) {
    if (on->is_down) return true;
    if (on != this && on->spec.write == WritePolicy::back) break;
  }
  return false;
}

bool Tier::may_hold(const BlockKey& key) const {
  return upper_branches.empty() ||
         std::ranges::any_of(upper_branches, [&](const BranchOf& upper) { return upper.holds(key); });
}

std::optional<std::uint64_t> Tier::packed_by_rule(const BlockKey& key) const {
  if (upper_branches.size() != 1) return std::nullopt;
  return upper_branches.front().branches->placement().packed(key, upper_branches.front().branch);
}

void Tier::for_each_holder(const BlockKey& key, const std::function<void(CacheTier&)>& visit) const {
  const auto enter = [&](Tier& lower) {
    CacheTier* const own = lower.as_cache();
    own != nullptr ? visit(*own) : lower.for_each_holder(key, visit);
  };
  if (next != nullptr) enter(*next);
  for (const Branch branch : branches != nullptr ? branches->holders(key) : std::span<const Branch>()) {
    if (branches->is_up(branch)) enter(branches->top(branch));
  }
}

}  // namespace tiersim
