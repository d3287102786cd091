#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <type_traits>

#include "tiersim/core/pages.hpp"

namespace tiersim {

/// The place of a block in a BlockTable. Slots are small numbers from 1, and are used again.
enum class Slot : std::uint32_t { none = 0 };

/// A value for each slot, all zeros at first. It grows to hold any slot that it is asked for, which
/// ends earlier references: do not hold one across the first use of a slot.
template <class T, class Index = Slot>
class SlotArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  /// `expected` slots are made room for at once; memory is taken only as they are used.
  explicit SlotArray(std::size_t expected = 0) { grow(expected); }

  T& operator[](Index slot) {
    const auto index = static_cast<std::size_t>(slot);
    if (index >= items_.size()) [[unlikely]] {
      grow(std::max(index, items_.size() * 2 - 1));
    }
    return items_[index];
  }

  bool holds(Index slot) const { return static_cast<std::size_t>(slot) < items_.size(); }

  /// For a slot that has been used already.
  const T& operator[](Index slot) const { return known(slot); }
  T& known(Index slot) const { return items_[static_cast<std::size_t>(slot)]; }

  /// Starts to load any slot, used or not.
  void prefetch(Index slot) const { pages_.preload_at(static_cast<std::size_t>(slot) * sizeof(T)); }

  const Pages& pages() const { return pages_; }

 private:
  [[gnu::noinline]] void grow(std::size_t last) {
    pages_.grow((last + 1) * sizeof(T));
    items_ = pages_.template as<T>();
  }

  Pages pages_;
  std::span<T> items_;
};

}  // namespace tiersim
