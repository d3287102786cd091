#pragma once

#include <cstdint>
#include <vector>

namespace tiersim {

/// Items under small numbers, which are used again once their items are taken out. With a deque for `Items`,
/// references to them last.
template <class T, class Items = std::vector<T>>
class Pool {
 public:
  T& operator[](std::uint32_t number) { return items_[number]; }
  const T& operator[](std::uint32_t number) const { return items_[number]; }

  std::uint32_t add(const T& item) {
    const std::uint32_t number = reserve();
    items_[number] = item;
    return number;
  }

  /// The caller sets the item in place, which is quicker than copying one that it has just put together.
  std::uint32_t reserve() {
    if (free_.empty()) {
      items_.emplace_back();
      return static_cast<std::uint32_t>(items_.size() - 1);
    }
    const std::uint32_t number = free_.back();
    free_.pop_back();
    return number;
  }

  /// All numbers so far are below this.
  std::uint32_t extent() const { return static_cast<std::uint32_t>(items_.size()); }

  /// The item stays as it is, so that the next to reserve its number can use its memory.
  void release(std::uint32_t number) { free_.push_back(number); }

  T take(std::uint32_t number) {
    release(number);
    return items_[number];
  }

 private:
  Items items_;
  std::vector<std::uint32_t> free_;
};

}  // namespace tiersim
