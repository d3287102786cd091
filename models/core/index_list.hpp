#pragma once

#include <algorithm>
#include <cstdint>

#include "tiersim/core/block_table.hpp"

namespace tiersim {

/// Places of their own, for a list that a block is on besides the one that uses its entry's place.
class SidePlaces {
 public:
  std::uint32_t& place(Slot slot) { return places_[slot]; }
  void prefetch_slot(Slot slot) const { preload(places_[slot]); }
  void prefetch_erase(Slot /*slot*/) const {}

 private:
  SlotArray<std::uint32_t> places_;
};

/// Slots in order from oldest to newest. Lists that share `Places` hold no slot in common.
///
/// It is a ring in which a removal leaves a gap, and each slot knows its place. Unlike a linked list, it
/// shows the coming victims well ahead, so their memory can be loaded in time. The gaps are closed when
/// the ring is full, and it doubles if that frees less than a third: every operation is amortised O(1).
template <class Places>
class BasicIndexList {
 public:
  explicit BasicIndexList(Places& places) : places_(&places) {}

  std::uint64_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  /// These three give Slot::none if there is no such slot.
  Slot oldest() {
    if (empty()) return Slot::none;
    if (static_cast<std::int32_t>(tidied_ - tidy_ahead - head_) <= 0) tidy();
    while (at(head_) == Slot::none) ++head_;
    return at(head_);
  }
  Slot newest() {
    if (empty()) return Slot::none;
    while (at(tail_ - 1) == Slot::none) --tail_;
    return at(tail_ - 1);
  }
  Slot newer(Slot slot) {
    for (std::uint32_t place = places_->place(slot) + 1; place != tail_; ++place) {
      look_ahead(place);
      if (at(place) != Slot::none) return at(place);
    }
    return Slot::none;
  }

  void push_newest(Slot slot) {
    make_room();
    preload(at(tail_ + 32));
    put(tail_++, slot);
    ++size_;
  }

  void push_oldest(Slot slot) {
    make_room();
    put(--head_, slot);
    ++size_;
  }

  void remove(Slot slot) {
    at(places_->place(slot)) = Slot::none;
    --size_;
  }

  /// Some time after its place was loaded, starts to load what removing any slot would change.
  void prefetch_remove(Slot slot) const { preload(ring_[places_->place(slot) & mask_]); }

  void make_newest(Slot slot) {
    remove(slot);
    push_newest(slot);
  }

  /// Puts a slot that is not on the list in the place of one that is, which leaves.
  void replace(Slot leaving, Slot slot) { put(places_->place(leaving), slot); }

  /// For these two, the list must not be empty.
  Slot pop_oldest() {
    const Slot slot = oldest();
    ++head_;
    --size_;
    return slot;
  }
  Slot pop_newest() {
    const Slot slot = newest();
    --tail_;
    --size_;
    return slot;
  }

 private:
  Slot& at(std::uint32_t place) { return ring_.known(place & mask_); }

  void put(std::uint32_t place, Slot slot) {
    at(place) = slot;
    places_->place(slot) = place;
  }

  /// Beyond the tail it meets slots that are stale, which does no harm.
  void look_ahead(std::uint32_t place) {
    places_->prefetch_slot(at(place + 48));
    places_->prefetch_erase(at(place + 20));
  }

  /// Closes the gaps among the oldest slots by moving them towards the newer ones, and starts to load them.
  /// Skipping gaps one by one would cost a mispredicted branch for most victims.
  [[gnu::noinline]] void tidy() {
    // Copies, which no store to a slot can change, stay in registers.
    const auto at = [ring = &ring_.known(0), mask = mask_](std::uint32_t place) -> Slot& {
      return ring[place & mask];
    };
    std::uint32_t head = head_;
    while (at(head) == Slot::none) ++head;
    tidied_ = head + tidy_ahead + tidy_step;
    const std::uint32_t end = head + std::min(tail_ - head, tidy_ahead + tidy_step);
    for (std::uint32_t place = tidy_step; place < 3 * tidy_step; place += 16) preload(at(end + place));
    std::uint32_t kept = end;
    for (std::uint32_t place = end; place-- != head;) {
      const Slot slot = at(kept - 1) = at(place);
      kept -= slot != Slot::none ? 1U : 0U;
      places_->prefetch_slot(at(place + tidy_step));
    }
    head_ = kept;
    for (std::uint32_t place = kept; place != end; ++place) {
      const Slot slot = at(place);
      places_->place(slot) = place;
      places_->prefetch_erase(slot);
    }
  }

  void make_room() {
    if (tail_ - head_ > mask_) [[unlikely]] {
      close_gaps();
    }
  }

  [[gnu::noinline]] void close_gaps() {
    std::uint32_t kept = head_;
    for (std::uint32_t place = head_; place != tail_; ++place) {
      at(kept) = at(place);
      kept += at(place) != Slot::none ? 1U : 0U;
    }
    tail_ = kept;
    if (const std::uint64_t length = std::uint64_t{mask_} + 1; size_ * 3 > length * 2 && length < longest) {
      // Repeating the content leaves every place with the slot that it had.
      mask_ = mask_ * 2 + 1;
      ring_[mask_] = Slot::none;
      std::copy_n(&ring_.known(0), length, &ring_.known(mask_ / 2 + 1));
    }
    for (std::uint32_t place = head_; place != tail_; ++place) {
      places_->prefetch_slot(at(place + 32));
      places_->place(at(place)) = place;
    }
  }

  /// It tidies this many places more, when only `tidy_ahead` tidy ones are left.
  static constexpr std::uint32_t tidy_ahead = 4;
  static constexpr std::uint32_t tidy_step = 32;
  static constexpr std::size_t longest = std::size_t{1} << 31U;
  static_assert(BlockTable::most_entries < longest);

  Places* places_;
  SlotArray<Slot, std::uint32_t> ring_{3};
  std::uint32_t mask_ = 3;
  /// Places count on for ever and wrap; the mask takes them into the ring.
  std::uint32_t head_ = 0;
  std::uint32_t tail_ = 0;
  std::uint32_t tidied_ = 0;  ///< The end of what was last tidied.
  std::uint64_t size_ = 0;
};

using IndexList = BasicIndexList<BlockTable>;
using SideList = BasicIndexList<SidePlaces>;

/// An IndexList that also sums the sizes of its entries, for a policy that divides its capacity.
class SizedList : private IndexList {
 public:
  explicit SizedList(BlockTable& table) : IndexList(table), table_(&table) {}

  using IndexList::empty, IndexList::make_newest, IndexList::oldest, IndexList::prefetch_remove,
      IndexList::size;
  Blocks filled() const { return filled_; }

  void push_newest(Slot slot) {
    filled_ += table_->size_of(slot);
    IndexList::push_newest(slot);
  }
  void remove(Slot slot) {
    filled_ -= table_->size_of(slot);
    IndexList::remove(slot);
  }
  Slot pop_oldest() {
    const Slot slot = IndexList::pop_oldest();
    filled_ -= table_->size_of(slot);
    return slot;
  }

 private:
  const BlockTable* table_;
  Blocks filled_;
};

}  // namespace tiersim
