#pragma once

#include <vector>

#include "tiersim/core/block_range.hpp"
#include "tiersim/core/slot_bits.hpp"
#include "tiersim/policy/cache.hpp"

namespace tiersim {

/// The blocks of a cache whose entries are units. A unit takes its whole room with its first block, and
/// leaves whole. Bitmaps say which of its blocks are valid, dirty and spare.
///
/// A block has no entry, but it has a slot, which is its place on the device: the first unit has the slots
/// from 1, the second those after them, and so on. An operation is one use of a unit, so an access that
/// `repeats` is kept from the policy. The methods are those of `Contents`.
class Units {
 public:
  Units(Cache& entries, Blocks size) : entries_(entries), size_(static_cast<std::uint32_t>(size.count)) {}

  BlockKey name_of(const BlockKey& key) const { return {key.volume, key.block / size_}; }
  Slot entry_of(Slot slot) const { return Slot{index_of(slot) / size_ + 1}; }
  SlotRun slots_of(Slot entry) const { return {Slot{index_of(entry) * size_ + 1}, {size_}}; }
  BlockKey key_of(Slot slot) const {
    const Entry& entry = entries_.blocks()[entry_of(slot)];
    return {entry.volume, entry.block * size_ + offset_of(slot).count};
  }

  Slot find(const BlockKey& key) const;
  bool holds_unit(const BlockKey& key) const;
  Blocks missing_from(const BlockKey& key) const;
  void add_runs(SlotRun slots, std::vector<SlotRun>& runs) const;
  /// The slots of the blocks in a range, for each unit that has any of them.
  std::vector<SlotRun> slots_in(BlockRange range) const;
  Blocks alike_from(Slot slot) const;

  void hit(Slot slot, const Access& access);
  void pass(const Access& access);
  Admission admit(const Access& access);
  Slot choose_victim(const Access& access, const Admission& admission);
  void erase(SlotRun run);
  Slot insert(const Access& access, Blocks blocks);
  void remove(SlotRun run, const Access& access);
  void make_spare(SlotRun run, const Access& access);
  bool is_spare(Slot slot) const { return spare_[slot]; }

  bool is_dirty(Slot slot) const { return dirty_[slot]; }
  void make_dirty(SlotRun run);
  void make_clean(SlotRun run);
  Blocks dirty_from(Slot slot) const { return dirty_.leading(rest_of_unit(slot), true); }
  Blocks dirty_up_to(Slot slot) const;
  /// From this slot to the end of its unit; Slot::none if there is none.
  Slot first_dirty(Slot slot) const;

  Blocks filled;
  Blocks peak;
  Blocks insertions;
  bool has_evicted = false;

 private:
  static std::uint32_t index_of(Slot slot) { return static_cast<std::uint32_t>(slot) - 1; }
  Blocks offset_of(Slot slot) const { return {index_of(slot) % size_}; }
  Slot slot_in(Slot entry, const BlockKey& key) const {
    return slots_of(entry).first + Blocks{key.block % size_};
  }
  SlotRun rest_of_unit(Slot slot) const { return {slot, Blocks{size_} - offset_of(slot)}; }
  Access of_unit(const Access& access) const;
  /// Gives how many blocks its unit has left.
  Blocks invalidate(SlotRun run);

  Cache& entries_;
  std::uint32_t size_;
  SlotBits valid_;
  SlotBits dirty_;
  SlotBits spare_;  ///< An entry is a spare while all its blocks are.
};

}  // namespace tiersim
