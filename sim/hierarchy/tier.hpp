#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include "tiersim/hierarchy/fill_buffer.hpp"
#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/prefetch_area.hpp"
#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Sees every operation that arrives at a tier, and whether it is past the warm-up.
using Tap = std::function<void(const Access&, bool counted)>;

/// Who brought a block to a tier or last made it dirty, and with what hints. They go down with it.
struct Provenance {
  std::uint32_t stream;
  std::uint32_t range;
  std::uint32_t set;

  static Provenance of(const Access& access) {
    return {access.stream, access.hints->range, access.hints->set};
  }
};

/// A write-back tier's checkpoint and cleaner.
struct Cleaning {
  DirtyOrder* order = nullptr;
  std::uint64_t checkpoint_age = UINT64_MAX;
  Blocks threshold = Blocks::limit();
  Blocks target;
  bool sorted = false;
  std::vector<Slot> batch;
};

/// A tier during one pass.
struct Tier {
  std::unique_ptr<Cache> cache;  ///< Null for a store.
  Tier* next = nullptr;
  const Tier* store = nullptr;  ///< The one at the end of its chain.
  Future* future = nullptr;     ///< If its policy is offline.
  Tap tap;
  std::unique_ptr<PrefetchArea> prefetch;
  /// If asked for: how many blocks one stream evicted of another's.
  std::unique_ptr<std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>> evictions;
  std::uint32_t index = 0;
  std::uint32_t height = 0;
  EdgeRules below;
  WritePolicy write = WritePolicy::through;
  /// In count mode no tier has a device or a link.
  bool has_device = false;
  LinkId link_below = LinkId::none;
  LinkId link_in = LinkId::none;  ///< The one that entering streams cross.
  /// Timed mode: when each block's data reaches the tier.
  SlotArray<Step> arrivals;
  /// Of every dirty block, and of every block if `keeps_origins`.
  SlotArray<Provenance> origins;
  bool keeps_origins = false;
  bool fills_synchronously = false;
  std::unique_ptr<Cleaning> cleaning;
  std::unique_ptr<FillBuffer> fill_buffer;
  std::uint64_t dropped_fills = 0;

  /// Whether the cache only keeps what passes through it, and sends down only misses and writes.
  bool is_plain() const {
    return write == WritePolicy::through && !below.exclusive && !below.demotes && !prefetch && !evictions;
  }
};

/// The blocks that each stream has brought to a tier that keeps origins, as rows of results.
std::vector<Details> occupancy(const Tier& tier, const Scenario& scenario);

}  // namespace tiersim
