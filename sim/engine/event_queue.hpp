#pragma once

#include <cstdint>
#include <queue>
#include <vector>

#include "tiersim/core/error.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// Within one instant, events happen in this order of kinds, and then in the order of scheduling. So a
/// request sees all that ends at the moment of its issue.
enum class EventKind : std::uint8_t { transfer_ends, warmup_ends, issue, release };

struct Event {
  EventKind kind = EventKind::issue;
  std::uint32_t subject = 0;  ///< A task, a client, or the stream whose rate limit lets a request go.
};

/// The clock, in whole nanoseconds, and what is yet to happen.
class EventQueue {
 public:
  Nanos now() const { return now_; }
  bool empty() const { return heap_.empty() && issues_now_.empty(); }
  Nanos next_time() const { return issues_now_.empty() ? heap_.top().time : now_; }

  void schedule(Nanos time, Event event) {
    if (event.kind == EventKind::issue && time == now_) {
      issues_now_.push(event.subject);
      return;
    }
    if (time >= Nanos::limit()) [[unlikely]] {
      throw InputError(
          "the run would last more than 70 years of simulated time; check the units of its times and rates");
    }
    heap_.push({time, std::uint64_t{static_cast<std::uint8_t>(event.kind)} << kind_shift | scheduled_++,
                event.subject});
  }

  /// Moves the clock to the next event. The queue must not be empty.
  Event pop() {
    if (!issues_now_.empty() && (heap_.empty() || heap_.top().time > now_))
      return {EventKind::issue, issues_now_.pop()};
    const Scheduled next = heap_.top();
    heap_.pop();
    now_ = next.time;
    return {static_cast<EventKind>(next.order >> kind_shift), next.subject};
  }

 private:
  static constexpr unsigned kind_shift = 60;

  struct Scheduled {
    Nanos time;
    std::uint64_t order;
    std::uint32_t subject;

    Uint128 rank() const { return Uint128{static_cast<std::uint64_t>(time.count)} << 64U | order; }
    bool operator<(const Scheduled& other) const { return rank() > other.rank(); }
  };

  Nanos now_;
  std::uint64_t scheduled_ = 0;
  std::priority_queue<Scheduled> heap_;
  Ring<std::uint32_t> issues_now_;  ///< Most closed loops issue at once, and need no place in the heap.
};

}  // namespace tiersim
