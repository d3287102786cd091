#pragma once

#include <cstdint>

#include "tiersim/core/index_list.hpp"

namespace tiersim {

/// The dirty blocks of a cache, by their last use and by when they became dirty. Time counts the writes
/// that the cache has taken, as a log would.
class DirtyOrder {
 public:
  DirtyOrder() = default;
  DirtyOrder(const DirtyOrder&) = delete;
  DirtyOrder& operator=(const DirtyOrder&) = delete;

  void write(Slot slot, bool was_dirty) {
    ++writes_;
    if (was_dirty) return;
    dirtied_[slot] = writes_;
    by_use_.push_newest(slot);
    by_age_.push_newest(slot);
  }
  void touch(Slot slot) { by_use_.make_newest(slot); }
  void remove(Slot slot) {
    by_use_.remove(slot);
    by_age_.remove(slot);
  }

  Blocks size() const { return {by_use_.size()}; }
  Slot coldest() { return by_use_.oldest(); }
  /// The block that has been dirty longest, if this many writes have come since; else Slot::none.
  Slot older_than(std::uint64_t writes) {
    const Slot slot = by_age_.oldest();
    return slot != Slot::none && writes_ - dirtied_[slot] >= writes ? slot : Slot::none;
  }

 private:
  SidePlaces use_places_;
  SidePlaces age_places_;
  SideList by_use_{use_places_};
  SideList by_age_{age_places_};
  SlotArray<std::uint64_t> dirtied_;
  std::uint64_t writes_ = 0;
};

}  // namespace tiersim
