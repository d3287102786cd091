#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include "tiersim/background/agent.hpp"
#include "tiersim/hierarchy/broken_runs.hpp"
#include "tiersim/hierarchy/fill_buffer.hpp"
#include "tiersim/hierarchy/fork.hpp"
#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/gathered_fills.hpp"
#include "tiersim/hierarchy/intake.hpp"
#include "tiersim/hierarchy/prefetch_area.hpp"
#include "tiersim/hierarchy/slot_holds.hpp"
#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Sees every operation that arrives at a tier, and whether it is past the warm-up.
using Tap = std::function<void(const Access&, bool counted)>;

/// Who brought a block to a tier or last made it dirty, and with what hints. They go down with it.
struct Provenance {
  std::uint32_t stream;
  std::uint32_t client;
  std::uint32_t range;
  std::uint32_t set;

  static Provenance of(const Access& access) {
    return {access.stream, access.hints->client, access.hints->range, access.hints->set};
  }
  Hints hints_of_write(WriteHint why) const {
    return {.range = range, .set = set, .client = client, .write = why};
  }
};

/// How a tier writes many dirty blocks down: for a cleaner, a flush or a drain.
struct Pacing {
  std::uint64_t depth = 1;  ///< Writes under way at once.
  Blocks merge;             ///< The largest of them.
};

/// What a cache held when measuring began.
struct Contents {
  Blocks all;
  Blocks dirty;
  std::uint64_t fills = 0;  ///< So far.
};

/// One branch of a fork.
struct Gate {
  Fork* fork = nullptr;
  Branch branch = 0;

  bool passes(BlockKey key) const { return std::ranges::count(fork->holders(key), branch) > 0; }
};

/// A tier during one pass.
struct Tier {
  std::unique_ptr<Cache> cache;  ///< Null for a store.
  Tier* next = nullptr;          ///< A cache has this or a `fork`.
  Fork* fork = nullptr;
  Future* future = nullptr;             ///< If its policy is offline.
  const CacheLayout* layout = nullptr;  ///< If its policy has one.
  const CacheLayout* log = nullptr;     ///< The same, if that is a log.
  std::unique_ptr<Intake> intake;
  Tap tap;
  std::unique_ptr<PrefetchArea> prefetch;
  /// If asked for: how many blocks one stream evicted of another's.
  std::unique_ptr<std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>> evictions;
  /// The walk sets these three. Of the tiers that are worth loading ahead, the first from here, and the first
  /// below.
  const Tier* first_to_load = nullptr;
  const Tier* next_to_load = nullptr;
  bool reads_simply = false;
  std::uint32_t index = 0;
  std::uint32_t height = 0;
  std::uint32_t column = 0;  ///< Of a stream's figures.
  EdgeRules below;           ///< For the first tiers after it that are not empty.
  bool is_down = false;
  bool is_diverted = false;  ///< It has a fork, or its `next` is down.
  WritePolicy write = WritePolicy::through;
  bool is_empty = false;    ///< It passes on what arrives, unchanged.
  bool is_offline = false;  ///< Its policy is, though its future may not be recorded yet.
  bool is_volatile = false;
  bool fetches_for_partial_writes = false;
  /// Of every dirty block, and of every block if `keeps_origins`.
  SlotArray<Provenance> origins;
  bool keeps_origins = false;
  Agents agents;
  Pacing pacing;
  Blocks dirty_limit = Blocks::limit();
  Bytes block_size;
  Blocks overhead;            ///< Of its log, as far as it has been written.
  std::vector<Slot> victims;  ///< Those that leave together, and when their slots are free.
  std::vector<Step> frees;
  Nanos used_at;              ///< When a request last reached it.
  std::uint64_t arrived = 0;  ///< Operations, since timing began.
  Contents at_start;
  std::vector<Gate> gates;        ///< The nearest above it, if all its blocks come through one.
  std::span<const LinkId> ports;  ///< By branch.
  std::uint64_t lost_blocks = 0;

  // The rest is set once timing begins.
  bool has_device = false;
  bool fills_synchronously = false;
  LinkId link_below = LinkId::none;
  LinkId link_in = LinkId::none;            ///< The one that entering streams cross.
  SlotArray<Step> arrivals;                 ///< When each block's data reaches the tier.
  std::unique_ptr<SlotHolds> holds;         ///< If it is write-back.
  std::unique_ptr<BrokenRuns> broken_runs;  ///< Likewise.
  InTransit clean_transit;                  ///< Its fills, prefetches and demotes.
  std::unique_ptr<FillBuffer> fill_buffer;
  std::uint64_t dropped_fills = 0;
  GatheredFills gathered;  ///< If it has a `log`.

  Slot place_of(Slot slot) const { return layout == nullptr ? slot : layout->place_of(slot); }
  bool has_whole_units() const { return intake && intake->is_whole(); }

  /// Whether a block belongs here at all.
  bool may_hold(BlockKey key) const {
    return gates.empty() || std::ranges::any_of(gates, [&](const Gate& gate) { return gate.passes(key); });
  }
  /// Null if no branch can serve it.
  const Tier* next_for(BlockKey key, Op op) const {
    if (fork == nullptr) return next;
    const std::optional<Branch> branch = fork->server_of(key, op);
    return branch ? &fork->tier(*branch) : nullptr;
  }
  /// Calls `visit(tier)` for the first tiers below that are not empty and may have a block.
  template <class Visit>
  void for_each_holder(BlockKey key, const Visit& visit) const {
    const auto enter = [&](Tier& lower) {
      lower.is_empty ? lower.for_each_holder(key, visit) : visit(lower);
    };
    if (fork == nullptr) return enter(*next);
    for (const Branch branch : fork->holders(key)) {
      if (fork->is_up(branch)) enter(fork->tier(branch));
    }
  }
  /// Where a cache's writes end: the next write-back tiers, or the stores.
  std::vector<const Tier*> sinks() const;

  /// Whether a read is a search, and then a hit or a fill, with nobody else to hear of it.
  bool has_simple_reads() const {
    return !tap && future == nullptr && !intake && !prefetch && !is_empty && fork == nullptr &&
           !below.exclusive && !below.demotes && !below.promotes;
  }

  /// Whether the cache only keeps what passes through it, and sends down only misses, writes and dirty
  /// victims.
  bool is_plain() const {
    const bool holds_back =
        write == WritePolicy::back && agents.empty() && dirty_limit == Blocks::limit() && log == nullptr;
    return (write == WritePolicy::through || holds_back) && !below.exclusive && !below.demotes && !prefetch &&
           !evictions && !fetches_for_partial_writes && !intake;
  }
};

/// The blocks that each stream has brought to a tier that keeps origins, as rows of results.
std::vector<Details> occupancy(const Tier& tier, const Scenario& scenario);

}  // namespace tiersim
