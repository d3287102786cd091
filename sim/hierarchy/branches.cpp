#include "tiersim/hierarchy/branches.hpp"

#include <algorithm>
#include <utility>

#include "tiersim/hierarchy/tier.hpp"
#include "tiersim/hierarchy/tier_probe.hpp"
#include "tiersim/workload/volumes.hpp"

namespace tiersim {

bool BranchOf::holds(const BlockKey& key) const {
  return std::ranges::count(branches->holders(key), branch) > 0;
}

bool fall_back_on_replicas(std::span<const BranchOf> losers, const BlockKey& key, std::uint32_t stream) {
  bool any = false;
  bool all = true;
  for (const BranchOf& loser : losers) {
    if (!loser.holds(key)) continue;
    Branches& branches = *loser.branches;
    const bool is_covered = branches.make_stale(loser.branch, branches.extent_of(key), stream) ||
                            fall_back_on_replicas(branches.upper.upper_branches, key, stream);
    any = true;
    all = all && is_covered;
  }
  return any && all;
}

Branches::Branches(const Tier& first_upper, std::vector<std::vector<Tier*>> tiers)
    : upper(first_upper),
      replication(upper.spec.fork->placement.type->replication(upper.spec.fork->placement.settings)),
      extent_(upper.spec.fork->extent) {
  const Scenario& scenario = upper.runtime.scenario;
  const ForkSpec& spec = *upper.spec.fork;
  const IsUp is_reachable = [this](Branch branch) { return is_up(branch); };
  placement_ = spec.placement.type->make(
      {spec.placement.settings, scenario.branches_of(spec), extent_, scenario.block_size,
       Random(scenario.seed).for_name("placement"), is_reachable,
       [this](BlockKey key) { return is_shared ? key.block : upper.packed_by_rule(key).value_or(key.block); },
       [this](Branch branch) {
         return load_from(*upper.runtime.tiers[upper.spec.fork->branches.at(branch)]);
       },
       [this](std::uint64_t volume) { return upper.runtime.volumes.name(volume); }});
  const auto source_of = [this](BlockKey extent) { return server_of(extent, Op::read); };
  for (std::vector<Tier*>& own : tiers) {
    State& state = states_.emplace_back(State{std::move(own)});
    if (replication.replicas == 1) continue;
    state.resync = std::make_unique<Resync>(static_cast<Branch>(size() - 1), extent_, scenario.block_size,
                                            source_of, is_reachable);
    state.writes = std::make_unique<Writes>(upper.ops);
  }
  if (replication.replicas > 1 &&
      std::ranges::any_of(scenario.events, [](const EventSpec& event) { return event.drive.has_value(); }))
    used_ = std::make_unique<BlockMap<std::uint32_t>>();
}

bool Branches::can_write(std::span<const Branch> holders, const BlockKey& extent) const {
  return !has_changed_ ||
         (std::ranges::any_of(holders, [&](Branch branch) { return can_read(branch, extent); }) &&
          std::cmp_greater_equal(std::ranges::count_if(holders, [&](Branch branch) { return is_up(branch); }),
                                 replication.quorum.value_or(1)));
}

std::optional<Branch> Branches::server_of(const BlockKey& key, Op op) const {
  const BlockKey extent = extent_of(key);
  const std::span<const Branch> all = holders(extent);
  if (all.empty()) {
    const auto first = std::ranges::find(states_, true, &State::is_up);
    return first == states_.end() ? std::nullopt
                                  : std::optional(static_cast<Branch>(first - states_.begin()));
  }
  if (op == Op::write && !can_write(all, extent)) return std::nullopt;
  const auto first = std::ranges::find_if(all, [&](Branch branch) { return can_read(branch, extent); });
  return first == all.end() ? std::nullopt : std::optional(*first);
}

void Branches::use(const BlockKey& extent, Op op, std::uint32_t stream) {
  placement_->use(extent, op, stream);
  if (!used_ || std::exchange((*used_)[extent], stream + 1) != 0) return;
  for (const Branch branch : holders(extent)) {
    if (states_[branch].was_emptied) make_stale(branch, extent, stream);
  }
}

bool Branches::make_stale(Branch branch, const BlockKey& extent, std::uint32_t stream) {
  if (std::ranges::none_of(holders(extent),
                           [&](Branch other) { return other != branch && is_current(other, extent); }))
    return false;
  Resync& resync = *states_[branch].resync;
  resync.make_stale(extent, stream);
  if (is_up(branch)) {
    resync.review(upper.ops.now());
    on_stale();
  }
  return true;
}

void Branches::make_empty(Branch branch) {
  if (!used_) {
    for (const BranchOf& above : upper.upper_branches) above.branches->make_empty(above.branch);
    return;
  }
  states_[branch].was_emptied = true;
  used_->for_each([&](const BlockKey& extent, std::uint32_t user) {
    if (BranchOf{this, branch}.holds(extent)) make_stale(branch, extent, user - 1);
  });
}

void Branches::review(const EventSpec& event) {
  has_changed_ = true;
  const bool recovers = event.kind == EventSpec::Kind::recover;
  for (State& state : states_) {
    if (std::ranges::count(state.tiers, event.tier, &Tier::index) == 0) continue;
    const bool was_up = std::exchange(state.is_up, std::ranges::none_of(state.tiers, &Tier::is_down));
    if (was_up && !state.is_up) state.noticed_at = event.at + event.detect;
    state.epoch += recovers ? 0U : 1U;
    if (recovers && state.resync) state.resync->limit(event.rate);
  }
  for (const State& state : states_) {
    if (state.resync) state.resync->review(event.at);
  }
  for (Copier* copier : copiers()) copier->resume();
}

std::vector<Copier*> Branches::copiers() const {
  std::vector<Copier*> all;
  for (const State& state : states_) {
    if (state.resync) all.push_back(state.resync.get());
  }
  if (Copier* mover = placement_->mover()) all.push_back(mover);
  return all;
}

void Branches::report(Details& details) const {
  const Copier* mover = placement_->mover();
  details.push_back({"migrated_bytes", mover != nullptr ? mover->copied().count : 0});
  if (!has_changed_ || replication.replicas == 1) return;
  Bytes copied;
  std::uint64_t stale = 0;
  std::optional<Nanos> longest;
  for (const State& state : states_) {
    copied += state.resync->copied();
    stale += state.resync->stale_extents();
    longest = std::max(longest, state.resync->longest());
  }
  details.push_back({"resynced_bytes", copied.count});
  details.push_back({"stale_extents", stale});
  if (longest) details.push_back({"resync_s", in_seconds(*longest)});
}

}  // namespace tiersim
