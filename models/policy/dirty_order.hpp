#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tiersim/core/index_list.hpp"

namespace tiersim {

/// The dirty blocks of a cache, by their last use, by when they became dirty and by their addresses. An age
/// is told by the clock, and also by the writes that the cache has taken, as a log would.
class DirtyOrder {
 public:
  explicit DirtyOrder(const BlockTable& blocks) : blocks_(blocks) {}
  DirtyOrder(const DirtyOrder&) = delete;
  DirtyOrder& operator=(const DirtyOrder&) = delete;

  void write(Slot slot, bool was_dirty, Nanos now) {
    ++writes_;
    if (was_dirty) return;
    dirtied_[slot] = {writes_, now, true};
    if (passed_) meet_later(slot);
    by_use_.push_newest(slot);
    by_age_.push_newest(slot);
  }
  void touch(Slot slot) { by_use_.make_newest(slot); }
  void remove(Slot slot) {
    dirtied_.known(slot).is_dirty = false;
    by_use_.remove(slot);
    by_age_.remove(slot);
  }

  /// These give Slot::none if there is no such block.
  Slot coldest() { return by_use_.oldest(); }
  Slot warmer(Slot slot) { return by_use_.newer(slot); }
  Slot oldest() { return by_age_.oldest(); }
  /// Goes round the dirty blocks in the order of their addresses, and meets those that become dirty ahead of
  /// it. It stays at a block until that is clean or passed. It gives Slot::none at the end of a round, and
  /// then starts anew.
  Slot next_in_round();
  /// The round goes on after this block.
  void pass(Slot slot) { passed_ = blocks_[slot].key().plus(1); }

  Nanos dirty_since(Slot slot) const { return dirtied_[slot].time; }
  std::uint64_t writes_since(Slot slot) const { return writes_ - dirtied_[slot].writes; }

 private:
  struct Moment {
    std::uint64_t writes;
    Nanos time;
    bool is_dirty;
  };

  void meet_later(Slot slot);
  void gather_round();

  const BlockTable& blocks_;
  std::optional<BlockKey> passed_;  ///< How far a round has come, if one is under way.
  std::vector<BlockKey> ahead_;     ///< A heap with the lowest on top. Some may be clean by now.
  SidePlaces use_places_;
  SidePlaces age_places_;
  SideList by_use_{use_places_};
  SideList by_age_{age_places_};
  SlotArray<Moment> dirtied_;
  std::uint64_t writes_ = 0;
};

}  // namespace tiersim
