#include "tiersim/engine/planner.hpp"

#include <algorithm>

namespace tiersim {

TaskId Planner::begin(Owner owner) {
  ++plans_;
  tasks_.clear();
  background_heights_ = 0;
  last_join_ = {};
  owner_ = owner;
  return request_ = graph_.add(Task::Role::request, owner_);
}

std::span<const TaskId> Planner::finish() {
  tasks_.push_back(request_);
  return tasks_;
}

inline Planner::Recent& Planner::recent(StationId station) {
  Recent& entry = recent_[static_cast<std::size_t>(station)];
  if (entry.plan != plans_) {
    entry.plan = plans_;
    entry.count = 0;
  }
  return entry;
}

[[gnu::always_inline]] inline Step Planner::add(StationId station, IoKind kind, const BlockKey& key,
                                                Step after, Urgency urgency) {
  const TaskId id = graph_.add(Task::Role::transfer, owner_);
  Task& task = graph_[id];
  task.first = {key.volume, key.block};
  task.blocks = 1;
  task.station = station;
  task.kind = kind;
  task.urgency = urgency;
  graph_.make_wait(id, after);
  tasks_.push_back(id);
  Recent& entry = recent(station);
  if (entry.count == Recent::kept) entry.make_latest(0);
  entry.count = std::min(entry.count + 1, Recent::kept);
  entry.items[entry.count - 1] = {id, after};
  if (urgency == Urgency::background)
    background_heights_ |= std::uint64_t{1} << stations_[station].height % 64;
  return graph_.end_of(id);
}

Step Planner::io(std::uint32_t tier, IoKind kind, const BlockKey& key, Step after, Urgency urgency) {
  const StationId station = stations_.device(tier);
  Recent& entry = recent(station);
  for (std::size_t i = entry.count; i-- > 0;) {
    const TaskId id = entry.items[i].task;
    Task& task = graph_[id];
    if (task.kind != kind || key.block == 0 || task.first.plus(task.blocks) != key) continue;
    if (after != entry.items[i].after) {
      if (!graph_.may_wait(id, after)) continue;
      graph_.make_wait(id, entry.items[i].after = after);
    }
    ++task.blocks;
    if (urgency == Urgency::foreground) task.urgency = urgency;
    entry.make_latest(i);
    return graph_.end_of(id);
  }
  return add(station, kind, key, after, urgency);
}

Step Planner::lone_write(std::uint32_t tier, BlockKey key, Step after) {
  const std::uint64_t heights = background_heights_;
  const Step write = add(stations_.device(tier), IoKind::write, key, after, Urgency::background);
  --recent(stations_.device(tier)).count;
  background_heights_ = heights;
  return write;
}

Step Planner::add_together(StationId station, Step after, Urgency urgency) {
  Recent& entry = recent(station);
  for (std::size_t i = entry.count; i-- > 0;) {
    const TaskId id = entry.items[i].task;
    if (entry.items[i].after != after || graph_[id].urgency != urgency) continue;
    ++graph_[id].blocks;
    entry.make_latest(i);
    return graph_.end_of(id);
  }
  return add(station, IoKind::read, {}, after, urgency);
}

Step Planner::cross(LinkId link, Direction direction, Payload payload, Step after, Urgency urgency) {
  const Stations::Link& parts = stations_.link(link);
  const StationId wire = direction == Direction::down ? parts.down : parts.up;
  if (payload == Payload::block && wire != Stations::none) {
    after = add_together(wire, after, urgency);
    if (stations_[wire].route) return after;
  }
  const StationId latency = direction == Direction::down ? parts.latency_down : parts.latency_up;
  return latency == Stations::none ? after : add_together(latency, after, urgency);
}

Step Planner::both(Step a, Step b) {
  if (a == b || !graph_.pending(b)) return a;
  if (!graph_.pending(a)) return b;
  if (a == last_join_[0] && b == last_join_[1]) return last_join_[2];
  const TaskId id = graph_.add(Task::Role::join, owner_);
  tasks_.push_back(id);
  graph_.make_wait(id, a);
  graph_.make_wait(id, b);
  last_join_ = {a, b, graph_.end_of(id)};
  return last_join_[2];
}

}  // namespace tiersim
