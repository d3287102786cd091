#pragma once

#include <cstdint>

#include "tiersim/core/block_range.hpp"

namespace tiersim {

/// A value for each block that has been asked for, all zeros at first.
template <class T>
class BlockMap {
 public:
  /// The reference lasts until another key is added.
  T& operator[](BlockKey key) {
    const Slot slot = table_.find(key);
    return values_[slot == Slot::none ? table_.insert(key) : slot];
  }

  const T* find(BlockKey key) const {
    const Slot slot = table_.find(key);
    return slot == Slot::none ? nullptr : &values_[slot];
  }

  /// Sets the values of these blocks back to zeros.
  void reset(BlockRange range) {
    for (const Slot slot : range.slots_in(table_)) values_[slot] = {};
  }

  void prefetch(BlockKey key) const { table_.prefetch(key); }
  /// Some time after `prefetch`.
  void prefetch_value(BlockKey key) const { preload(values_[table_.prefetch_entry(key)]); }
  std::uint64_t size() const { return table_.size(); }

  /// Calls `visit(key, value)` in the order in which the keys were added.
  template <class Visit>
  void for_each(Visit visit) {
    for (std::uint32_t slot = 1; slot <= size(); ++slot) visit(table_[Slot{slot}].key(), values_[Slot{slot}]);
  }

 private:
  BlockTable table_;
  SlotArray<T> values_;
};

}  // namespace tiersim
