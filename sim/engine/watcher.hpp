#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "tiersim/engine/station.hpp"
#include "tiersim/hierarchy/walk.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/request.hpp"

namespace tiersim {

/// What a watcher may look at during a timed run.
struct Scene {
  const Scenario& scenario;
  const Topology& topology;
  Hierarchy& hierarchy;
  TaskGraph& graph;
  Stations& stations;
};

/// An analysis that follows a timed run from outside. A run with none pays one test for each call.
class Watcher {
 public:
  virtual ~Watcher() = default;

  /// Before each event.
  virtual void on_time(Nanos /*now*/) {}
  virtual void on_measuring(Nanos /*now*/) {}
  /// In these two, `tasks` ends with the one that completes them.
  virtual void on_issue(std::span<const TaskId> /*tasks*/, const Request& /*request*/,
                        const Walk::Notes& /*notes*/, Nanos /*now*/) {}
  virtual void on_job(std::span<const TaskId> /*tasks*/) {}
  /// One task has ended that another waits for.
  virtual void on_follow(TaskId /*ended*/, TaskId /*waiting*/, Nanos /*now*/) {}
  /// A task waits for no other any more.
  virtual void on_ready(TaskId /*task*/, Nanos /*now*/) {}
  /// A transfer leaves a device's queue.
  virtual void on_service(TaskId /*task*/, Nanos /*now*/) {}
  virtual void on_transfer_end(TaskId /*task*/, Nanos /*now*/) {}
  virtual void on_complete(TaskId /*request*/, Nanos /*now*/) {}
  /// A drain may follow.
  virtual void on_last_completion(Nanos /*now*/) {}
  virtual void report(Result& result, Nanos now) = 0;
};

using Watchers = std::vector<std::unique_ptr<Watcher>>;
using MakeWatchers = std::function<Watchers(const Scene&)>;

}  // namespace tiersim
