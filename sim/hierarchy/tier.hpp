#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Sees every operation that arrives at a tier, and whether it is past the warm-up.
using Tap = std::function<void(const Access&, bool counted)>;

/// A tier during one pass.
struct Tier {
  std::unique_ptr<Cache> cache;  ///< Null for a store.
  Tier* next = nullptr;
  Future* future = nullptr;  ///< If its policy is offline.
  const Tap* tap = nullptr;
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
  /// The stream that made each dirty block so.
  SlotArray<std::uint32_t> writers;

  /// Whether the cache only keeps what passes through it, and sends down only misses and writes.
  bool is_plain() const { return write == WritePolicy::through && !below.exclusive && !below.demotes; }
};

}  // namespace tiersim
