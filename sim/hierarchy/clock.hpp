#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/error.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/core/units.hpp"
#include "tiersim/hierarchy/event_heap.hpp"

namespace tiersim {

/// Within one instant, events happen in this order of kinds, and then in the order of scheduling. So a
/// request sees all that ends at the moment of its issue. The last kind is for a timer that waits for all the
/// others.
enum class EventKind : std::uint8_t { wait_ends, warmup_ends, alarm, issue, release, instant_ends };

struct Event {
  EventKind kind = EventKind::issue;
  std::uint32_t subject = 0;  ///< An operation or a timer, a host of agents, a client, or a stream.
};

/// The clock, in whole nanoseconds, and what is yet to happen.
class Clock {
 public:
  Nanos now() const { return now_; }
  bool empty() const { return soonest_count_ == 0 && later_.empty() && issues_now_.empty(); }
  Nanos next_time() const { return issues_now_.empty() ? time_of(first_moment()) : now_; }

  /// While nothing is scheduled, as in count mode, the time is simply set.
  void set(Nanos time) { now_ = time; }

  [[gnu::always_inline]] void schedule(Nanos time, Event event) {
    if (event.kind == EventKind::issue && time == now_) return issues_now_.push(event.subject);
    if (time >= Nanos::limit()) refuse_time();
    const std::uint64_t moment = moment_of(time, event.kind);
    if (later_.size() + in_lanes_ > crowd || soonest_count_ >= most_soonest || later_.top().moment <= moment)
      return schedule_among_many(moment, event.subject);
    add_to_soonest({moment, scheduled_++, event.subject});
  }

  /// Moves the clock to the next event. The queue must not be empty.
  Event pop() {
    last_lane_ = 0;
    was_later_ = false;
    if (!issues_now_.empty() && first_moment() > moment_of(now_, EventKind::release))
      return {EventKind::issue, issues_now_.pop()};
    was_later_ = !later_.empty() && later_.top().is_before(soonest_[soonest_count_]);
    const Scheduled& next = was_later_ ? later_.top() : soonest_[soonest_count_];
    now_ = time_of(next.moment);
    const Event event{kind_of(next), next.subject};
    last_lane_ = next.lane;
    was_later_ ? later_.pop() : void(--soonest_count_);
    if (last_lane_ != 0) advance(lanes_[last_lane_ - 1]);
    return event;
  }

  /// Cancels all events of a kind. It takes each of the others out and puts it back.
  void cancel(EventKind kind) {
    const Nanos now = now_;
    std::vector<std::pair<Nanos, Event>> kept;
    while (!empty()) {
      if (const Event event = pop(); event.kind != kind) kept.emplace_back(now_, event);
    }
    now_ = now;
    for (const auto& [time, event] : kept) schedule(time, event);
  }

  /// If many wait: an event that comes soon, and has just moved up behind the last. Otherwise null.
  const Scheduled* coming() const {
    if (last_lane_ == 0) return was_later_ && later_.size() > crowd ? &later_.top() : nullptr;
    const Ring<Scheduled>& waiting = lanes_[last_lane_ - 1].waiting;
    return waiting.empty() ? nullptr : &waiting.front();
  }

  static EventKind kind_of(const Scheduled& event) { return static_cast<EventKind>(event.moment % kinds); }

 private:
  static constexpr std::uint64_t kinds = 8;
  static_assert(Nanos::limit().count - 1 <= UINT64_MAX / kinds);

  static constexpr std::size_t most_soonest = 16;
  static constexpr std::size_t crowd = 8;
  static constexpr unsigned lane_bits = 6;
  static constexpr std::size_t lane_count = std::size_t{1} << lane_bits;

  /// Events of one kind that were scheduled equally far ahead, as by a link's latency, are in order already.
  /// The first of them is among the soonest, and the others wait here.
  struct Lane {
    std::uint64_t delay_and_kind = 0;
    bool in_use = false;
    Ring<Scheduled> waiting;
  };

  static std::uint64_t moment_of(Nanos time, EventKind kind) {
    return static_cast<std::uint64_t>(time.count) * kinds + static_cast<std::uint64_t>(kind);
  }
  static Nanos time_of(std::uint64_t moment) { return {static_cast<std::int64_t>(moment / kinds)}; }
  std::uint64_t first_moment() const {
    return std::min(soonest_[soonest_count_].moment, later_.top().moment);
  }

  [[noreturn, gnu::noinline]] static void refuse_time() {
    throw InputError(
        "the run would last more than 70 years of simulated time; check the units of its times and rates");
  }

  [[gnu::noinline]] void schedule_among_many(std::uint64_t moment, std::uint32_t subject) {
    const Scheduled added{moment, scheduled_++, subject};
    if (later_.size() + in_lanes_ > crowd && join_lane(added)) return;
    soonest_count_ >= most_soonest || later_.top().moment <= moment ? later_.push(added)
                                                                    : add_to_soonest(added);
  }

  /// A delay gets a lane when it comes a second time.
  bool join_lane(Scheduled event) {
    const std::uint64_t key = event.moment - moment_of(now_, {});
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

  [[gnu::always_inline]] void add_to_soonest(const Scheduled& event) {
    std::size_t place = ++soonest_count_;
    for (; soonest_[place - 1].is_before(event); --place) soonest_[place].assign(soonest_[place - 1]);
    soonest_[place].assign(event);
  }

  Nanos now_;
  std::uint64_t scheduled_ = 0;
  /// A few events from place 1 on, the first last. Most events end a short transfer, and need not pass
  /// through the heap.
  std::array<Scheduled, 1 + most_soonest + lane_count> soonest_;
  std::size_t soonest_count_ = 0;
  EventHeap later_;
  std::size_t in_lanes_ = 0;
  std::uint32_t last_lane_ = 0;
  bool was_later_ = false;
  Ring<std::uint32_t> issues_now_;  ///< Most closed loops issue at once, and need no place in the heap.
  std::array<Lane, lane_count> lanes_;
};

}  // namespace tiersim
