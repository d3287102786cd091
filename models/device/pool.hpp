#pragma once

#include <cstdint>
#include <vector>

namespace tiersim {

/// Items under small numbers, which are used again once their items are taken out.
template <class T>
class Pool {
 public:
  T& operator[](std::uint32_t number) { return items_[number]; }
  const T& operator[](std::uint32_t number) const { return items_[number]; }

  std::uint32_t add(const T& item) {
    if (free_.empty()) {
      items_.push_back(item);
      return static_cast<std::uint32_t>(items_.size() - 1);
    }
    const std::uint32_t number = free_.back();
    free_.pop_back();
    items_[number] = item;
    return number;
  }

  T take(std::uint32_t number) {
    free_.push_back(number);
    return items_[number];
  }

 private:
  std::vector<T> items_;
  std::vector<std::uint32_t> free_;
};

}  // namespace tiersim
