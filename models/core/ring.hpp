#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace tiersim {

/// A first-in, first-out queue that, unlike std::deque, allocates only when it is longer than ever.
template <class T>
class Ring {
 public:
  bool empty() const { return head_ == tail_; }
  std::size_t size() const { return tail_ - head_; }
  /// Counted from the front.
  T& operator[](std::size_t index) { return items_[(head_ + index) & mask_]; }
  const T& operator[](std::size_t index) const { return items_[(head_ + index) & mask_]; }
  const T& front() const { return (*this)[0]; }

  void push(const T& item) {
    if (size() > mask_) [[unlikely]] {
      grow();
    }
    items_[tail_++ & mask_] = item;
  }

  T pop() { return items_[head_++ & mask_]; }

 private:
  [[gnu::noinline]] void grow() {
    std::ranges::rotate(items_, items_.begin() + static_cast<std::ptrdiff_t>(head_ & mask_));
    head_ = 0;
    tail_ = items_.size();
    items_.resize(tail_ * 2);
    mask_ = items_.size() - 1;
  }

  std::vector<T> items_ = std::vector<T>(1);
  std::size_t mask_ = 0;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

}  // namespace tiersim
