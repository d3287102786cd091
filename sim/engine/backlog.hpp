#pragma once

#include <cstdint>

#include "tiersim/core/ring.hpp"
#include "tiersim/engine/task_graph.hpp"

namespace tiersim {

/// The background transfers that are queued or in service at one tier. While there are more than its
/// limit, a request that added to them is held until the excess has drained.
class Backlog {
 public:
  explicit Backlog(std::uint64_t limit) : limit_(limit) {}

  bool full() const { return added_ - ended_ > limit_; }
  void add() { ++added_; }
  void hold(TaskId request) { held_.push({request, added_ - limit_}); }

  /// One transfer has ended: calls `release(request)` for those that have now waited long enough.
  template <class Release>
  void end(Release release) {
    ++ended_;
    while (!held_.empty() && held_.front().until_ended <= ended_) release(held_.pop().request);
  }

 private:
  struct Held {
    TaskId request = TaskId::none;
    std::uint64_t until_ended = 0;
  };

  std::uint64_t limit_;
  std::uint64_t added_ = 0;
  std::uint64_t ended_ = 0;
  Ring<Held> held_;
};

}  // namespace tiersim
