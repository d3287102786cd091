#include "tiersim/policy/dirty_order.hpp"

#include <algorithm>
#include <functional>

namespace tiersim {

void DirtyOrder::gather_round() {
  ahead_.clear();
  for (Slot slot = by_age_.oldest(); slot != Slot::none; slot = by_age_.newer(slot)) {
    if (blocks_[slot].key() >= passed_) ahead_.push_back(blocks_[slot].key());
  }
  std::ranges::make_heap(ahead_, std::greater());
}

void DirtyOrder::meet_later(Slot slot) {
  if (blocks_[slot].key() < passed_) return;
  if (ahead_.size() > 2 * by_age_.size() + 64) gather_round();
  ahead_.push_back(blocks_[slot].key());
  std::ranges::push_heap(ahead_, std::greater());
}

Slot DirtyOrder::next_in_round() {
  if (!passed_) {
    passed_.emplace();
    gather_round();
  }
  for (; !ahead_.empty(); ahead_.pop_back()) {
    const Slot slot = blocks_.find(ahead_.front());
    if (slot != Slot::none && ahead_.front() >= passed_ && dirtied_[slot].is_dirty) {
      passed_ = ahead_.front();
      return slot;
    }
    std::ranges::pop_heap(ahead_, std::greater());
  }
  passed_.reset();
  return Slot::none;
}

}  // namespace tiersim
