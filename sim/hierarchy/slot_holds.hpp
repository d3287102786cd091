#pragma once

#include <algorithm>
#include <vector>

#include "tiersim/core/ring.hpp"
#include "tiersim/hierarchy/transfers.hpp"
#include "tiersim/policy/cache.hpp"

namespace tiersim {

/// Blocks that are on their way, each of which holds one of a number of places. Any place could serve each,
/// so they are only counted.
class InTransit {
 public:
  void add(Step moved) {
    steps_.push(moved);
    ++added_since_sifting_;
  }

  /// If they are more than the places, forgets the oldest, and gives the step at which it frees its place.
  Step overflow(const Transfers& transfers, Blocks places) {
    // Those that have ended are sifted out only now and then, so that it takes constant time for each.
    constexpr std::uint64_t usual_wait = 256;
    const bool overflows = steps_.size() > places.count;
    if (added_since_sifting_ >= (overflows ? steps_.size() / 4 : std::max(steps_.size() / 2, usual_wait)))
      sift(transfers);
    return steps_.size() > places.count ? steps_.pop() : Step{};
  }

 private:
  [[gnu::noinline]] void sift(const Transfers& transfers) {
    added_since_sifting_ = 0;
    for (std::size_t left = steps_.size(); left > 0; --left) {
      if (const Step step = steps_.pop(); transfers.pending(step)) steps_.push(step);
    }
  }

  Ring<Step> steps_;
  std::uint64_t added_since_sifting_ = 0;
};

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
  bool is_on_its_way(Slot slot) { return transfers_.pending(safe(slot)); }

  /// The block is being written down. Gives `safe`.
  Step send(Slot slot, Step acknowledged) {
    while (!sent_.empty() && !transfers_.pending(sent_.front())) sent_.pop();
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
    if (free != Step{} && transfers_.pending(free)) vacated_.add(free);
  }

  /// When the first of the slots that no block has is free.
  Step first_free(Blocks unused) { return vacated_.overflow(transfers_, unused - Blocks{1}); }

 private:
  struct Hold {
    Step room;
    Step safe;
  };

  Transfers& transfers_;
  SlotArray<Hold> holds_;
  Ring<Step> sent_;
  InTransit vacated_;  ///< No more than there are unused slots.
};

}  // namespace tiersim
