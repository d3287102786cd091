#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "tiersim/engine/station.hpp"
#include "tiersim/hierarchy/hierarchy.hpp"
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
  /// `tasks` ends with the request's own. `delayed_at` is where it hit a block that is on its way, if it did.
  virtual void on_issue(std::span<const TaskId> /*tasks*/, const Request& /*request*/,
                        const Tier* /*delayed_at*/, Nanos /*now*/) {}
  /// One task has ended that another waits for.
  virtual void on_follow(TaskId /*ended*/, TaskId /*waiting*/, Nanos /*now*/) {}
  /// A task waits for no other any more.
  virtual void on_ready(TaskId /*task*/, Nanos /*now*/) {}
  /// A transfer leaves a device's queue.
  virtual void on_service(TaskId /*task*/, Nanos /*now*/) {}
  virtual void on_transfer_end(TaskId /*task*/, Nanos /*now*/) {}
  virtual void on_complete(TaskId /*request*/, Nanos /*now*/) {}
  virtual void report(Result& result, Nanos now) = 0;
};

using Watchers = std::vector<std::unique_ptr<Watcher>>;
using MakeWatchers = std::function<Watchers(const Scene&)>;

}  // namespace tiersim
