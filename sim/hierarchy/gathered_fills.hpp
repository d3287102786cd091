#pragma once

#include <vector>

#include "tiersim/core/slot_array.hpp"
#include "tiersim/hierarchy/transfers.hpp"

namespace tiersim {

/// Clean blocks that wait in memory until a whole batch of a cache's log can be written.
class GatheredFills {
 public:
  void add(Slot place, Step data) {
    places_.push_back(place);
    steps_.push_back(data);
    waits_[place] = true;
  }

  Blocks size() const { return {places_.size()}; }
  /// Such a block is read from memory.
  bool holds(Slot place) const { return waits_.holds(place) && waits_[place]; }

  /// Calls `on_write(step)` for each block, and gives the step at which all are on the device.
  template <class OnWrite>
  Step write(Transfers& transfers, std::uint32_t tier, Urgency urgency, OnWrite on_write) {
    const Step whole = transfers.all(steps_);
    steps_.clear();
    for (const Slot place : places_) {
      // Named by their places, neighbours make one I/O on any device.
      const BlockKey key{0, static_cast<std::uint64_t>(place) - 1};
      on_write(steps_.emplace_back(transfers.io(tier, IoKind::write, key, place, whole, urgency)));
      waits_[place] = false;
    }
    const Step written = transfers.all(steps_);
    steps_.clear();
    places_.clear();
    return written;
  }

 private:
  std::vector<Slot> places_;
  std::vector<Step> steps_;  ///< When the data of each arrives.
  SlotArray<bool> waits_;
};

}  // namespace tiersim
