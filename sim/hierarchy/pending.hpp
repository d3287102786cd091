#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "tiersim/core/optional_part.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/core/slot_run.hpp"
#include "tiersim/hierarchy/pending_blocks.hpp"
#include "tiersim/policy/cache.hpp"

namespace tiersim {

/// One or two operations for each slot of a cache. A cache of units has far too many slots for an array, so
/// there it keeps only those that are under way.
template <class Value>
class PendingSlots {
 public:
  PendingSlots(const Operations& ops, bool has_units)
      : ranges_(has_units ? std::make_unique<PendingRanges>(ops) : nullptr) {}

  /// Only what is timed uses it.
  void load_along(Cache& cache, bool is_timed) const {
    if (!ranges_) is_timed ? cache.load_along(array_) : cache.stop_loading_along(array_);
  }

  Value operator[](Slot slot) {
    if (!ranges_) return array_[slot];
    const PendingPair pair = ranges_->find(key_of(slot));
    if constexpr (std::is_same_v<Value, OpRef>) {
      return pair.first;
    } else {
      return pair;
    }
  }

  Blocks alike_from(Slot slot) const { return ranges_ ? ranges_->alike_from(key_of(slot)) : Blocks{1}; }

  void set(SlotRun run, Value value) {
    ranges_ ? ranges_->assign({key_of(run.first), run.size}, {value}) : void(array_[run.first] = value);
  }

 private:
  static BlockKey key_of(Slot slot) { return {0, static_cast<std::uint64_t>(slot)}; }

  SlotArray<Value> array_;
  OptionalPart<PendingRanges> ranges_;
};

/// Operations in the order in which they were added. Those that have ended are sifted out now and then, so
/// that each takes constant time.
class PendingList {
 public:
  explicit PendingList(const Operations& ops) : ops_(ops) {}

  /// It holds so many places until it ends.
  void add(OpRef ref, Blocks places = {1}) {
    constexpr std::uint64_t usual_wait = 256;
    items_.push({ref, places});
    held_ += places;
    if (++added_since_sifting_ >= usual_wait && added_since_sifting_ >= items_.size() / 2) sift();
  }

  /// While they hold more than these places, it takes some from the oldest, and calls `visit` with that.
  template <class Visit>
  void overflow(Blocks places, Visit visit) {
    if (held_ > places && added_since_sifting_ >= items_.size() / 4) sift();
    while (held_ > places) {
      const OpRef oldest = items_.front().ref;
      const Blocks taken = std::min(items_.front().places, held_ - places);
      held_ -= taken;
      if ((items_[0].places -= taken).count == 0) items_.pop();
      visit(oldest);
    }
  }

  /// What ends when all of them have. It takes their place in the list.
  OpRef all(Operations& ops, const Operation& cause) {
    Operation& join = ops.spawn(cause, Op::flush);
    const OpRef ref = join.ref;
    overflow({}, [&](OpRef one) { ops.wait(join, one, Wait::order); });
    items_.push({ref, held_ = {1}});
    ops.release(join);
    return ref;
  }

 private:
  struct Item {
    OpRef ref;
    Blocks places;
  };

  [[gnu::noinline]] void sift() {
    added_since_sifting_ = 0;
    for (std::size_t left = items_.size(); left > 0; --left) {
      const Item item = items_.pop();
      ops_.pending(item.ref) ? items_.push(item) : void(held_ -= item.places);
    }
  }

  const Operations& ops_;
  Ring<Item> items_;
  Blocks held_;
  std::uint64_t added_since_sifting_ = 0;
};

}  // namespace tiersim
