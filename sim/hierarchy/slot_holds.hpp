#pragma once

#include <vector>

#include "tiersim/core/ring.hpp"
#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"

namespace tiersim {

/// Data holds its place until it has moved. A cache decides at once that a dirty block leaves; this remembers
/// when its slot is really free, which is when the block is safe below.
class SlotHolds {
 public:
  SlotHolds(Transfers& transfers, Cache& cache) : transfers_(transfers) { cache.load_along(holds_); }

  /// A block takes a slot that is free at this step.
  void take(Slot slot, Step room) { holds_[slot] = {room, {}}; }
  Step room(Slot slot) { return holds_[slot].room; }
  /// When all that was sent down of the block is safe.
  Step safe(Slot slot) { return holds_[slot].safe; }

  /// The block is being written down. Gives `safe`.
  Step send(Slot slot, Step acknowledged) {
    drop_ended(sent_);
    if (sent_.empty() || sent_[sent_.size() - 1] != acknowledged) sent_.push(acknowledged);
    Step& safe = holds_[slot].safe;
    return safe = safe == Step{} ? acknowledged : transfers_.both(acknowledged, safe);
  }

  /// When all that the cache has sent down so far is safe.
  Step all_safe() {
    std::vector<Step> steps;
    while (!sent_.empty()) steps.push_back(sent_.pop());
    sent_.push(transfers_.all(steps));
    return sent_.front();
  }

  /// When a victim's slot is free. A block is sent only once it has had room.
  Step free_of(Slot victim) { return safe(victim) != Step{} ? safe(victim) : room(victim); }

  /// A block leaves, and no other takes its slot yet. It is in use until `read_out`.
  void vacate(Slot slot, Step read_out) {
    const Step free = read_out == Step{} ? free_of(slot) : transfers_.both(free_of(slot), read_out);
    if (free != Step{} && transfers_.pending(free)) vacated_.push(free);
  }

  /// When the first of the slots that no block has is free.
  Step first_free(Blocks unused) {
    drop_ended(vacated_);
    return vacated_.size() >= unused.count ? vacated_.pop() : Step{};
  }

 private:
  struct Hold {
    Step room;
    Step safe;
  };

  void drop_ended(Ring<Step>& steps) const {
    while (!steps.empty() && !transfers_.pending(steps.front())) steps.pop();
  }

  Transfers& transfers_;
  SlotArray<Hold> holds_;
  Ring<Step> sent_;
  Ring<Step> vacated_;  ///< No more than there are unused slots.
};

/// The clean blocks that are on their way into a cache or out of it: fills, prefetches and demotes. Any slot
/// could serve each, so they are only counted. A request waits rather than have more of them than the cache
/// has slots.
class CleanTransit {
 public:
  void add(Transfers& transfers, Step moved, Blocks capacity) {
    // Those that have ended are looked for only now and then.
    if (steps_.size() >= std::min(next_look_, capacity.count)) {
      while (!steps_.empty() && !transfers.pending(steps_.front())) steps_.pop();
      next_look_ = steps_.size() + 256;
    }
    steps_.push(moved);
    if (steps_.size() > capacity.count) transfers.await(steps_.pop());
  }

 private:
  Ring<Step> steps_;
  std::uint64_t next_look_ = 0;
};

}  // namespace tiersim
