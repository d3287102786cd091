#include "tiersim/engine/task_graph.hpp"

namespace tiersim {

[[gnu::noinline]] TaskId TaskGraph::new_node() {
  nodes_[TaskId{++nodes_used_}].first_edge = 0;
  return TaskId{nodes_used_};
}

[[gnu::noinline]] std::uint32_t TaskGraph::new_edge() {
  edges_[++edges_used_].next = 0;
  return edges_used_;
}

bool TaskGraph::may_wait(TaskId id, Step step) {
  constexpr std::size_t longest_search = 256;
  if (!pending(step)) return true;
  frontier_.assign(1, id);
  for (std::size_t i = 0; i < frontier_.size(); ++i) {
    if (frontier_[i] == TaskId{step.task}) return false;
    if (const Task& task = nodes_.known(frontier_[i]).task;
        task.role == Task::Role::vote && pending(task.voted_for()))
      frontier_.push_back(TaskId{task.voted_for().task});
    for (std::uint32_t edge = nodes_.known(frontier_[i]).first_edge; edge != 0;
         edge = edges_.known(edge).next) {
      if (frontier_.size() >= longest_search) return false;
      frontier_.push_back(edges_.known(edge).to);
    }
  }
  return true;
}

}  // namespace tiersim
