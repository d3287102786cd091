#pragma once

#include "tiersim/engine/backlogs.hpp"
#include "tiersim/engine/event_queue.hpp"
#include "tiersim/engine/planner.hpp"
#include "tiersim/engine/watcher.hpp"

namespace tiersim {

/// Plays tasks through the stations: each starts when all that it waits for has ended.
class Dispatcher {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;

    /// A request or a job is complete. Its task is about to go, and no new plan may begin yet.
    virtual void on_complete(TaskId id, const Task& whole) = 0;
    /// A `watched` device has no more I/O of requests.
    virtual void on_idle(std::uint32_t tier) = 0;
  };

  /// A tier's blocks that it has taken and that are not safe below. Only a count that lasts for some time is
  /// a peak.
  struct Unwritten {
    std::int64_t blocks = 0;
    std::int64_t peak = 0;
    Nanos since;
  };

  Dispatcher(const Scene& scene, EventQueue& events, SimGridLoop& simgrid, const Watchers& watchers,
             Timing& timing, Listener& listener);

  /// Starts a plan that has been finished.
  void launch(std::span<const TaskId> tasks, std::span<const TaskId> background);
  void on_transfer_ends_event(std::uint32_t subject);
  /// Gives whether the array still has all its data.
  bool change_drive(const EventSpec& event);

  const Unwritten& unwritten(std::size_t tier) const { return unwritten_[tier]; }

 private:
  /// Work that a device has set itself. No task waits for it.
  struct OwnWork {
    Station* station = nullptr;
    IoId id{};
  };

  template <class Call>
  void watch(Call call) {
    if (!is_watched_) [[likely]] {
      return;
    }
    for (const auto& watcher : watchers_) call(*watcher);
  }

  void start(TaskId id);
  /// One that is neither a transfer nor the whole of a plan.
  void start_other(TaskId id);
  void end(TaskId id);
  void vote(TaskId id);
  void complete(TaskId id);
  void tally(const Task& task);
  void schedule_end(TaskId id, Nanos after);
  void start_transfer(TaskId id);
  void serve(Station& station);
  void join_queue(Station& station, Task& task);
  void begin_service(const Station& station, TaskId id, Nanos time);
  void leave_queue(Station& station, const Task& task);
  void end_transfer(TaskId id);
  void start_own_work(Station& station, const Service& service);

  Bytes block_size_;
  TaskGraph& graph_;
  Stations& stations_;
  EventQueue& events_;
  SimGridLoop& simgrid_;
  const Watchers& watchers_;
  bool is_watched_ = !watchers_.empty();
  Timing& timing_;
  Listener& listener_;
  Backlogs backlogs_;
  Pool<OwnWork> own_work_;
  std::vector<Unwritten> unwritten_;
  std::uint32_t nested_joins_ = 0;
};

}  // namespace tiersim
