#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "tiersim/hierarchy/branches.hpp"
#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/tap.hpp"
#include "tiersim/hierarchy/tier_device.hpp"
#include "tiersim/policy/contents.hpp"

namespace tiersim {

class CacheTier;
class Topology;
class Volumes;

/// What stores, caches and empty tiers have in common: a place in the hierarchy, a device, and counters.
class alignas(64) Tier : public Port {
 public:
  Tier(Runtime& shared, const Topology& topology, std::size_t own_index, std::unique_ptr<Contents> own_cache);

  /// Null for a store and for an empty tier.
  virtual CacheTier* as_cache() { return nullptr; }
  /// Whether it would end the operation by itself.
  virtual bool would_serve(const BlockKey& /*key*/, Op /*op*/) const { return false; }
  /// Once it has its device, if any.
  virtual void begin_timing(const Topology& /*topology*/, const Volumes& /*volumes*/) {}
  /// From then on, between windows. No operation may be under way.
  virtual void set_timed(bool is_timed) { device.set_timed(is_timed); }
  /// It loses what is in its memory.
  virtual void crash(bool /*counted*/) { ++epoch; }
  /// Its device loses what it has not made safe.
  void lose_power(bool counted);
  /// Its device has lost all that was on it.
  virtual void lose_device(bool /*counted*/) {}
  /// Its own, its device's, and those that a placement has in it.
  virtual void add_reserves(Reserves& reserves) const;

  TierCounters& counters(const Operation& op) const { return op.owner.counters[column]; }

  /// For so many requests in a row, since the processor's waits for their addresses then overlap.
  static constexpr std::size_t preloaded_together = 8;

  /// Starts to load, into the processor's cache, the tables that coming operations will search from here on.
  /// `key_at(i)` gives their keys, of which it takes no more than those together.
  template <class KeyAt>
  void preload(std::size_t count, KeyAt key_at) const {
    if (preloaded.empty()) return;
    std::array<std::uint64_t, preloaded_together> all;
    const std::span hashes = std::span(all).first(std::min(count, all.size()));
    for (std::size_t i = 0; i < hashes.size(); ++i) hashes[i] = key_at(i).hash();
    for (const Preloaded& own : preloaded) {
      own.cache->preload(hashes, key_at);
      for (std::size_t i = 0; own.future != nullptr && i < hashes.size(); ++i) own.future->preload(key_at(i));
    }
  }

  /// Null if no branch can serve it.
  Tier* next_for(const BlockKey& key, Op op) const;
  /// Whether the operation will end somewhere, as far as can be told without crossing a link.
  bool can_serve(const BlockKey& key, Op op) const;
  /// The tier from this one down at which such an operation is expected to take its time.
  Tier& destination(const BlockKey& key, Op op);
  /// Where its writes end: the next write-back tiers, or the stores.
  std::vector<Tier*> sinks() const;
  /// Whether it or the only way down from it has failed.
  bool is_cut_off() const;
  /// Whether a block belongs here at all.
  bool may_hold(const BlockKey& key) const;

  /// A block's number among those that come here, if the placement above gives that by a rule.
  std::optional<std::uint64_t> packed_by_rule(const BlockKey& key) const;

  /// Calls `visit(cache)` for the first caches below that are not empty and may have a block.
  void for_each_holder(const BlockKey& key, const std::function<void(CacheTier&)>& visit) const;

  struct Preloaded {
    Contents* cache;
    const Future* future;
  };

  // What every operation uses comes first, so that it takes few lines of the processor's cache.
  Runtime& runtime;
  Operations& ops;
  std::uint32_t index;
  std::uint32_t epoch = 0;  ///< How often it has crashed.
  std::uint32_t column;     ///< Of a stream's figures.
  bool counts_evictions;    ///< Several streams share it, and the run is to be explained.
  bool is_down = false;
  bool is_remote = false;     ///< What comes to it crosses a link that takes time.
  Port* below = nullptr;      ///< Where it sends operations.
  Nanos used_at;              ///< When a request last reached it.
  std::uint64_t arrived = 0;  ///< Blocks, since timing began. A store counts only those that are timed.
  Port* entrance = this;      ///< Where the requests of streams that enter at it go.
  std::vector<Preloaded> preloaded;  ///< The large caches in the chain from here down.
  std::unique_ptr<Contents> cache;   ///< Null for a store.
  const TierSpec& spec;
  Tap tap;

  TierDevice device{ops, epoch};
  Backlog backlog;
  Port* entry = this;    ///< Where operations for it go: itself, or a part in front of it.
  Tier* next = nullptr;  ///< Any but a store has this or `branches`.
  Branches* branches = nullptr;
  std::vector<BranchOf> upper_branches;  ///< The nearest above it, if all its blocks come through one.

 protected:
  /// For each block that its device has lost with the power.
  virtual void lose_unflushed(const BlockKey& /*key*/, Blocks /*size*/, std::uint32_t /*stream*/,
                              bool /*counted*/) {}

  /// Counts a read, a write or a demote.
  void arrive(Operation& op) {
    TierCounters& count = counters(op);
    const std::uint64_t size = op.size().count;
    if (is_read(op.access.op)) {
      count.reads += size;
      ++count.object_reads;
      if (op.access.op == Op::read_save && cache) count.read_saves += size;
    } else {
      (op.access.op == Op::write ? count.writes : count.demotes) += size;
    }
    arrived += size;
    if (!op.owner.for_agent) used_at = runtime.date();
    if (tap) show_to_tap(op);
  }

  /// Block by block.
  void show_to_tap(const Operation& op) const;

  /// For any operation.
  void take(Operation& op) const {
    op.tier = index;
    op.epoch = epoch;
  }
};

/// A cache of no capacity. It passes on what arrives, as though it were not there.
class EmptyTier final : public Tier {
 public:
  using Tier::Tier;

  void submit(Operation& op) override {
    take(op);
    if (moves_data(op.access.op)) arrive(op);
    below->submit(op);
  }
  Blocks takes(BlockRange blocks) const override { return below->takes(blocks); }
};

}  // namespace tiersim
