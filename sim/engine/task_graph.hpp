#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/slot_array.hpp"
#include "tiersim/hierarchy/transfers.hpp"

namespace tiersim {

enum class TaskId : std::uint32_t { none = 0 };
enum class StationId : std::uint32_t {};

/// Something that happens once all that it waits for has ended.
struct Task {
  enum class Role : std::uint8_t {
    transfer,  ///< Takes time at a station.
    join,      ///< Ends at once.
    request,   ///< Completes a request.
    job,       ///< Completes an agent's job.
    tally,     ///< Changes a tier's count of unwritten blocks, for the audit.
    pause,     ///< Ends at its `ready`, or at once if that is past.
    vote,      ///< Counts towards the join that its `first` names, which needs only some of its votes.
  };

  BlockKey first;  ///< As its device knows it.
  Nanos ready;     ///< When it stopped waiting for other tasks; for a request, when it was issued.
  std::uint32_t blocks = 0;
  StationId station{};  ///< For a job its site, and for a tally its tier.
  std::uint32_t client = 0;
  std::uint32_t stream = 0;
  Role role = Role::join;
  IoKind kind = IoKind::read;
  Urgency urgency = Urgency::foreground;
  Op op = Op::read;  ///< Of a request. For a tally, a write adds and any other takes away.
  bool for_agent = false;
  bool in_sequence = false;
  bool left_behind = false;  ///< It is in a backlog.
  bool counted : 1 = false;
  bool queued : 1 = false;   ///< It waits at its device.
  bool failed : 1 = false;   ///< A request that nothing could serve.
  bool awaited : 1 = false;  ///< Its request or job waits for it.

  Step voted_for() const {
    return {static_cast<std::uint32_t>(first.volume), static_cast<std::uint32_t>(first.block)};
  }
};

/// The tasks under way and what each waits for. It has no cycle.
class TaskGraph {
 public:
  /// The moment of issue is the end of task `none`, which has ended.
  TaskGraph() { nodes_[TaskId::none].generation = 1; }

  Task& operator[](TaskId id) { return nodes_.known(id).task; }
  std::size_t size() const { return size_; }

  /// The caller sets the other members in place, which is far quicker than copying a task that it has just
  /// put together.
  TaskId add(Task::Role role, Owner owner) {
    TaskId id = free_node_;
    if (id == TaskId::none) [[unlikely]] {
      id = new_node();
    }
    Node& node = nodes_.known(id);
    free_node_ = static_cast<TaskId>(node.first_edge);
    static constexpr Task blank;
    node.task = blank;
    node.task.role = role;
    node.task.client = owner.client;
    node.task.stream = owner.stream;
    node.waiting = node.first_edge = node.last_edge = 0;
    ++size_;
    return id;
  }

  Step end_of(TaskId id) const { return {static_cast<std::uint32_t>(id), nodes_[id].generation}; }
  bool pending(Step step) const { return nodes_[TaskId{step.task}].generation == step.generation; }
  bool waits(TaskId id) const { return nodes_[id].waiting > 0; }

  /// For loading ahead. These take any task, even `none`, which is a join that nothing waits for.
  void prefetch(TaskId id) const { preload(nodes_[id]); }
  void prefetch_edge(TaskId id) const { preload(edges_[nodes_[id].first_edge]); }
  TaskId follower(TaskId id) const { return edges_[nodes_[id].first_edge].to; }

  /// Calls `visit(task)` for each transfer under way.
  template <class Visit>
  void for_each_transfer(Visit visit) const {
    for (std::uint32_t id = 1; id <= nodes_used_; ++id) {
      if (const Task& task = nodes_[TaskId{id}].task; task.role == Task::Role::transfer) visit(task);
    }
  }

  /// Does nothing if the step has ended, or if the task is the latest to wait for it already.
  void make_wait(TaskId id, Step step) {
    if (!pending(step)) return;
    Node& before = nodes_.known(TaskId{step.task});
    if (before.last_edge != 0 && edges_.known(before.last_edge).to == id) return;
    std::uint32_t edge = free_edge_;
    if (edge == 0) [[unlikely]] {
      edge = new_edge();
    }
    free_edge_ = edges_.known(edge).next;
    edges_.known(edge) = {id, 0};
    (before.last_edge == 0 ? before.first_edge : edges_.known(before.last_edge).next) = edge;
    before.last_edge = edge;
    ++nodes_.known(id).waiting;
  }

  /// The task also waits for so many calls of `vote_for`.
  void need_votes(TaskId id, std::uint32_t votes) { nodes_.known(id).waiting += votes; }
  /// Gives whether it now waits for nothing. A vote that comes too late does nothing.
  bool vote_for(Step step) {
    return pending(step) && waits(TaskId{step.task}) && --nodes_.known(TaskId{step.task}).waiting == 0;
  }

  /// Whether `make_wait` would close no cycle. It may say no when the search would be long.
  bool may_wait(TaskId id, Step step);

  /// Removes a task, and calls `follow(id, free)` for each that waited for it, oldest wait first. `free`: it
  /// now waits for nothing.
  template <class Follow>
  void end(TaskId id, Follow follow) {
    Node& node = nodes_.known(id);
    std::uint32_t edge = node.first_edge;
    ++node.generation;
    node.task.role = Task::Role::join;
    node.first_edge = static_cast<std::uint32_t>(free_node_);
    free_node_ = id;
    --size_;
    while (edge != 0) {
      const Edge followed = edges_.known(edge);
      edges_.known(edge).next = free_edge_;
      free_edge_ = edge;
      edge = followed.next;
      follow(followed.to, --nodes_.known(followed.to).waiting == 0);
    }
  }

 private:
  struct Node {
    Task task;
    std::uint32_t generation = 0;  ///< Counts the tasks that have ended in this place.
    std::uint32_t waiting = 0;
    std::uint32_t first_edge = 0;  ///< To those that wait for it; in a free node, the next free node.
    std::uint32_t last_edge = 0;
  };

  struct Edge {
    TaskId to;
    std::uint32_t next;
  };

  /// For an empty list of free ones. No free one follows it.
  TaskId new_node();
  std::uint32_t new_edge();

  SlotArray<Node, TaskId> nodes_;
  SlotArray<Edge, std::uint32_t> edges_;
  TaskId free_node_ = TaskId::none;
  std::uint32_t free_edge_ = 0;
  std::uint32_t nodes_used_ = 0;
  std::uint32_t edges_used_ = 0;
  std::size_t size_ = 0;
  std::vector<TaskId> frontier_;
};

}  // namespace tiersim
