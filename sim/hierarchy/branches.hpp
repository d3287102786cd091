#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "tiersim/background/resync.hpp"
#include "tiersim/core/details.hpp"
#include "tiersim/hierarchy/packing.hpp"
#include "tiersim/hierarchy/runtime.hpp"
#include "tiersim/hierarchy/write_order.hpp"

namespace tiersim {

class Branches;
class Tier;

/// One of the branches below a placement.
struct BranchOf {
  Branches* branches = nullptr;
  Branch branch = 0;

  bool holds(const BlockKey& key) const;
};

/// These branches have lost a block. Gives whether replicas still have it, from which it will be copied.
bool fall_back_on_replicas(std::span<const BranchOf> losers, const BlockKey& key, std::uint32_t stream);

/// A placement during one pass: its branches, which of them are up, and which replicas are stale. All the
/// routers of the tiers above share it.
class Branches {
 public:
  /// The writes that are on their way to a replica.
  struct Writes {
    explicit Writes(Operations& ops) : all(ops), lagging(ops), lagging_list(ops) {}

    WriteOrder all;
    WriteOrder lagging;  ///< Those that a quorum has acknowledged without it.
    PendingList lagging_list;
    RunStarts runs;
  };

  struct State {
    std::vector<Tier*> tiers;  ///< Those that only this branch leads to, from its top down.
    bool is_up = true;
    bool was_emptied =
        false;                ///< It has lost its drives, and with them the extents that nobody has used yet.
    std::uint32_t epoch = 0;  ///< How often one of its tiers has crashed.
    Nanos noticed_at;         ///< Its last failure.
    std::unique_ptr<Resync> resync;  ///< These two only if there are replicas.
    std::unique_ptr<Writes> writes;
  };

  /// `first_upper` is the first tier that has this placement.
  Branches(const Tier& first_upper, std::vector<std::vector<Tier*>> tiers);
  Branches(const Branches&) = delete;
  Branches& operator=(const Branches&) = delete;

  std::size_t size() const { return states_.size(); }
  const State& operator[](Branch branch) const { return states_[branch]; }
  Tier& top(Branch branch) const { return *states_[branch].tiers.front(); }
  Placement& placement() const { return *placement_; }
  Blocks extent() const { return extent_; }
  BlockKey extent_of(const BlockKey& key) const {
    return {key.volume, key.block - key.block % extent_.count};
  }
  std::span<const Branch> holders(const BlockKey& key) const {
    const std::span<const Branch> all = placement_->holders(extent_of(key));
    for (const Branch branch : all) ensure(branch < size(), "a placement names only the tiers in `next`");
    return all;
  }

  bool is_up(Branch branch) const { return states_[branch].is_up; }
  bool is_current(Branch branch, const BlockKey& extent) const {
    return replication.replicas == 1 || !states_[branch].resync->is_stale(extent);
  }
  bool can_write(std::span<const Branch> holders, const BlockKey& extent) const;
  /// The first holder that can serve this operation; for an extent with no place yet, the branch that is up
  /// first.
  std::optional<Branch> server_of(const BlockKey& key, Op op) const;

  /// Once for each operation that reads or writes the extent.
  void use(const BlockKey& extent, Op op, std::uint32_t stream);

  /// The branch lacks a write. Gives false, and leaves it current, if no other replica is.
  bool make_stale(Branch branch, const BlockKey& extent, std::uint32_t stream);
  /// It has lost all its data.
  void make_empty(Branch branch);
  /// After an event at any tier.
  void review(const EventSpec& event);

  std::vector<Copier*> copiers() const;
  void report(Details& details) const;

  const Tier& upper;
  bool is_shared = false;  ///< Other tiers have the placement too, and may get other blocks than `upper`.
  const Replication replication;
  Packing packing{*this};
  bool has_flushed = false;
  /// A replica that is up has become stale, so the agents have work.
  std::function<void()> on_stale = [] {};

 private:
  bool can_read(Branch branch, const BlockKey& extent) const {
    return is_up(branch) && is_current(branch, extent);
  }

  Blocks extent_;
  std::vector<State> states_;
  std::unique_ptr<Placement> placement_;
  bool has_changed_ = false;
  /// If a branch may lose its drives: one more than the stream that used each extent.
  std::unique_ptr<BlockMap<std::uint32_t>> used_;
};

}  // namespace tiersim
