#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "tiersim/engine/station.hpp"
#include "tiersim/engine/task_graph.hpp"

namespace tiersim {

/// Turns the block-by-block transfers of one request into tasks. Contiguous blocks bound for one device
/// become one I/O, and blocks that are ready to cross a link at the same moment cross together.
class Planner final : public Transfers {
 public:
  Planner(TaskGraph& graph, Stations& stations)
      : graph_(graph), stations_(stations), recent_(stations.all().size()) {}

  /// Starts the plan of a request, and gives the task that completes it.
  TaskId begin(Owner owner);
  /// The tasks of the plan, that of the request last. None has started.
  std::span<const TaskId> finish();
  /// Bit (height mod 64) is set for each tier that the plan gives background work.
  std::uint64_t background_heights() const { return background_heights_; }

  Step io(std::uint32_t tier, IoKind kind, const BlockKey& key, Step after, Urgency urgency) override;
  Step cross(LinkId link, Direction direction, Payload payload, Step after, Urgency urgency) override;
  Step both(Step a, Step b) override;
  bool pending(Step step) const override { return graph_.pending(step); }
  Step lone_write(std::uint32_t tier, BlockKey key, Step after) override;
  bool can_cancel(Step write) const override {
    return graph_.pending(write) && graph_.waits(TaskId{write.task});
  }
  void cancel(Step write) override { graph_[TaskId{write.task}].role = Task::Role::join; }
  std::uint64_t queued(std::uint32_t tier) const override {
    return static_cast<std::uint64_t>(stations_[stations_.device(tier)].queued.value());
  }
  void await(Step step) override { graph_.make_wait(request_, step); }

 private:
  /// The tasks of this plan that a station got last: reads, fills and victims may alternate there.
  struct Recent {
    static constexpr std::size_t kept = 16;

    struct Item {
      TaskId task;
      Step after;
    };

    void make_latest(std::size_t i) { std::rotate(&items[i], &items[i] + 1, items.data() + count); }

    std::uint64_t plan = 0;
    std::size_t count = 0;
    std::array<Item, kept> items{};
  };

  Recent& recent(StationId station);
  Step add(StationId station, IoKind kind, const BlockKey& key, Step after, Urgency urgency);
  Step add_together(StationId station, Step after, Urgency urgency);

  TaskGraph& graph_;
  Stations& stations_;
  std::vector<Recent> recent_;
  std::vector<TaskId> tasks_;
  std::uint64_t plans_ = 0;
  TaskId request_ = TaskId::none;
  Owner owner_;
  std::uint64_t background_heights_ = 0;
  std::array<Step, 3> last_join_{};  ///< Its two parts, and itself.
};

}  // namespace tiersim
