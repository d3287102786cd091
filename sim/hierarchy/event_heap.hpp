#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace tiersim {

struct Scheduled {
  /// Its time and then its kind. The default comes after any event.
  std::uint64_t moment = UINT64_MAX;
  std::uint64_t order = 0;
  std::uint32_t subject = 0;
  std::uint32_t lane = 0;  ///< The event queue's; 0 for none.

  /// In a form that takes no branch.
  bool is_before(const Scheduled& other) const {
    return moment < other.moment + (order < other.order ? 1U : 0U);
  }

  /// Member by member, for the reason that `Access::as` gives.
  void assign(const Scheduled& other) {
    moment = other.moment;
    order = other.order;
    subject = other.subject;
    lane = other.lane;
  }
};

/// Events with the first on top. Each has four children, and the first of those is found without a
/// branch: with a thousand events, a binary heap spends its time on branches that cannot be foreseen.
class EventHeap {
 public:
  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }
  /// If it is empty, this comes after any event.
  const Scheduled& top() const { return events_.front(); }

  void push(const Scheduled& event) {
    if (events_.size() <= size_ + children) events_.resize(2 * (size_ + children));
    rise(size_++, event);
  }

  void pop() {
    const Scheduled last = events_[--size_];
    events_[size_] = {};
    if (size_ == 0) return;
    std::size_t hole = 0;
    for (std::size_t first = 1; first < size_; first = hole * children + 1) {
      const std::size_t child = sooner(sooner(first, first + 1), sooner(first + 2, first + 3));
      events_[hole] = events_[child];
      hole = child;
    }
    rise(hole, last);
  }

 private:
  static constexpr std::size_t children = 4;

  std::size_t sooner(std::size_t a, std::size_t b) const {
    return a + ((b - a) & -static_cast<std::size_t>(events_[b].is_before(events_[a])));
  }

  void rise(std::size_t hole, const Scheduled& event) {
    for (; hole > 0 && event.is_before(events_[(hole - 1) / children]); hole = (hole - 1) / children)
      events_[hole] = events_[(hole - 1) / children];
    events_[hole].assign(event);
  }

  std::vector<Scheduled> events_{1};  ///< The places after the last event hold the default.
  std::size_t size_ = 0;
};

}  // namespace tiersim
