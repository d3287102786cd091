#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "tiersim/engine/station.hpp"
#include "tiersim/engine/task_graph.hpp"

namespace tiersim {

/// Turns the block-by-block transfers of one request or job into tasks. Blocks that lie side by side on a
/// device become one I/O, and blocks that are ready to cross a link at the same moment cross together.
class Planner final : public Transfers {
 public:
  Planner(TaskGraph& graph, Stations& stations, Bytes block_size)
      : graph_(graph), stations_(stations), block_size_(block_size), recent_(stations.all().size()) {}

  /// Starts the plan of a request or a job, and gives the task that completes it.
  TaskId begin(Task::Role role, Owner own);
  /// The tasks of the plan, the one that completes it last. None has started.
  std::span<const TaskId> finish();
  /// Its transfers that it may leave behind, but for those of a fill buffer.
  std::span<const TaskId> background() const { return background_; }

  Step io(std::uint32_t tier, IoKind kind, const BlockKey& block, Slot slot, Step after,
          Urgency urgency) override;
  Step cross(LinkId link, Direction direction, Payload payload, Step after, Urgency urgency) override;
  Step flush(std::uint32_t tier, const std::optional<BlockRange>& only, Step after) override;
  void discard(std::uint32_t store, BlockRange range) override;
  void end_run() override {
    stations_used_ = 0;
    ++run_;
  }
  Step both(Step a, Step b) override;
  Step all(std::span<const Step> steps) override;
  Step quorum(std::span<const Step> steps, std::uint64_t needed) override;
  Step not_before(Nanos time, Step after) override;
  bool pending(Step step) const override { return graph_.pending(step); }
  void count_unwritten(std::uint32_t tier, bool more, Step when) override;
  Step lone_write(std::uint32_t tier, BlockKey key, Slot slot, Step after) override;
  bool can_cancel(Step write) const override {
    return graph_.pending(write) && graph_.waits(TaskId{write.task});
  }
  void cancel(Step write) override;
  std::uint64_t queued(std::uint32_t tier) const override {
    return static_cast<std::uint64_t>(stations_[stations_.device(tier)].queued.value());
  }
  Blocks load(std::uint32_t tier) const override {
    const Station& station = stations_[stations_.device(tier)];
    return Blocks{station.planned} - station.done[0].blocks - station.done[1].blocks;
  }
  void await(Step step) override {
    if (!graph_.pending(step)) return;
    graph_[TaskId{step.task}].awaited = true;
    graph_.make_wait(whole_, step);
  }

 private:
  /// The tasks of this plan that a station got last: reads, fills and victims may alternate there.
  struct Recent {
    static constexpr std::size_t kept = 16;

    struct Item {
      TaskId task;
      Step after;
    };

    void make_latest(std::size_t i) { std::rotate(&items[i], &items[i] + 1, items.data() + count); }
    [[gnu::noinline]] void add(Item item) {
      if (count == kept) make_latest(0);
      count = std::min(count + 1, kept);
      items[count - 1] = item;
    }

    std::size_t count = 0;
    std::array<Item, kept> items{};
  };

  void may_leave_all_behind();
  void remember(Station& station, TaskId id, Step after);
  /// Adds the block to an I/O of this run that it follows, if there is one.
  Step extend(const Station& device, IoKind kind, BlockKey key, Step after, Urgency urgency);
  Step add(StationId station, IoKind kind, const BlockKey& key, Step after, Urgency urgency);
  TaskId add_task(Task::Role role);
  Step add_together(StationId station, Step after, Urgency urgency);

  TaskGraph& graph_;
  Stations& stations_;
  Bytes block_size_;
  std::vector<Recent> recent_;  ///< In the order of first use, so that plans share the processor's cache.
  std::vector<TaskId> tasks_;
  std::vector<TaskId> background_;
  std::uint64_t run_ = 1;
  std::uint32_t stations_used_ = 0;
  TaskId whole_ = TaskId::none;
  bool for_agent_ = false;
  struct Tally {
    TaskId task = TaskId::none;
    Step when;
  };
  std::array<Tally, 2> last_tallies_{};  ///< The last that takes away, and the last that adds.
  std::array<Step, 3> last_join_{};      ///< Its two parts, and itself.
  std::vector<Step> last_quorum_;        ///< Its parts, and itself; empty if the plan has none.
  std::array<Step, 2> last_pause_{};     ///< What it follows, and itself.
};

}  // namespace tiersim
