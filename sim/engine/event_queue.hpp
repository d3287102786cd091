#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/error.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/engine/event_heap.hpp"

namespace tiersim {

/// Within one instant, events happen in this order of kinds, and then in the order of scheduling. So a
/// request sees all that ends at the moment of its issue.
enum class EventKind : std::uint8_t { transfer_ends, warmup_ends, alarm, issue, release };

struct Event {
  EventKind kind = EventKind::issue;
  std::uint32_t subject = 0;  ///< A task, a client, a site of agents, or a stream with a rate limit.
};

/// The clock, in whole nanoseconds, and what is yet to happen.
class EventQueue {
 public:
  Nanos now() const { return now_; }
  bool empty() const { return soonest_.empty() && later_.empty() && issues_now_.empty(); }
  Nanos next_time() const { return issues_now_.empty() ? first().time : now_; }

  void schedule(Nanos time, Event event) {
    if (event.kind == EventKind::issue && time == now_) {
      issues_now_.push(event.subject);
      return;
    }
    if (time >= Nanos::limit()) [[unlikely]] {
      throw InputError(
          "the run would last more than 70 years of simulated time; check the units of its times and rates");
    }
    const std::uint64_t order =
        std::uint64_t{static_cast<std::uint8_t>(event.kind)} << kind_shift | scheduled_++;
    const Scheduled added{time, order, event.subject};
    if (later_.size() + in_lanes_ > crowd && join_lane(added)) return;
    if (soonest_.size() >= most_soonest || (!later_.empty() && later_.top().rank() < added.rank())) {
      later_.push(added);
    } else {
      add_to_soonest(added);
    }
  }

  /// Moves the clock to the next event. The queue must not be empty.
  Event pop() {
    last_lane_ = 0;
    if (!issues_now_.empty() && ((soonest_.empty() && later_.empty()) || first().time > now_))
      return {EventKind::issue, issues_now_.pop()};
    const Scheduled& next = first();
    now_ = next.time;
    const Event event{static_cast<EventKind>(next.order >> kind_shift), next.subject};
    last_lane_ = next.lane;
    !later_.empty() && &next == &later_.top() ? later_.pop() : soonest_.pop_back();
    if (last_lane_ != 0) advance(lanes_[last_lane_ - 1]);
    return event;
  }

  /// Coming events of the same kind as the last, in their order, if many wait; otherwise null.
  const Ring<Scheduled>* lane_of_last() const {
    return last_lane_ == 0 ? nullptr : &lanes_[last_lane_ - 1].waiting;
  }

 private:
  static constexpr unsigned kind_shift = 60;

  static constexpr std::size_t most_soonest = 16;
  static constexpr std::size_t crowd = 32;
  static constexpr unsigned lane_bits = 6;

  /// Events of one kind that were scheduled equally far ahead, as by a link's latency, are in order already.
  /// The first of them is among the soonest, and the others wait here.
  struct Lane {
    std::uint64_t delay_and_kind = 0;
    bool in_use = false;
    Ring<Scheduled> waiting;
  };

  /// A delay gets a lane when it comes a second time.
  [[gnu::noinline]] bool join_lane(Scheduled event) {
    const std::uint64_t key =
        static_cast<std::uint64_t>((event.time - now_).count) << 3U | event.order >> kind_shift;
    const auto number = static_cast<std::uint32_t>(scatter(key) >> (64 - lane_bits));
    Lane& lane = lanes_[number];
    if (lane.delay_and_kind != key) {
      if (!lane.in_use) lane.delay_and_kind = key;
      return false;
    }
    event.lane = number + 1;
    ++in_lanes_;
    std::exchange(lane.in_use, true) ? lane.waiting.push(event) : add_to_soonest(event);
    return true;
  }

  void advance(Lane& lane) {
    --in_lanes_;
    lane.in_use = !lane.waiting.empty();
    if (lane.in_use) add_to_soonest(lane.waiting.pop());
  }

  void add_to_soonest(const Scheduled& event) {
    std::size_t place = soonest_.size();
    soonest_.emplace_back();
    for (; place > 0 && soonest_[place - 1].rank() < event.rank(); --place)
      soonest_[place] = soonest_[place - 1];
    soonest_[place] = event;
  }

  const Scheduled& first() const {
    return later_.empty() || (!soonest_.empty() && soonest_.back().rank() < later_.top().rank())
               ? soonest_.back()
               : later_.top();
  }

  Nanos now_;
  std::uint64_t scheduled_ = 0;
  /// A few events, the first last. Most events end a short transfer, and need not pass through the heap.
  std::vector<Scheduled> soonest_;
  EventHeap later_;
  std::size_t in_lanes_ = 0;
  std::uint32_t last_lane_ = 0;
  Ring<std::uint32_t> issues_now_;  ///< Most closed loops issue at once, and need no place in the heap.
  std::array<Lane, std::size_t{1} << lane_bits> lanes_;
};

}  // namespace tiersim
