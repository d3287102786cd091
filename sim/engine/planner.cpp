#include "tiersim/engine/planner.hpp"

#include <algorithm>

namespace tiersim {

namespace {

/// A cache's device has its slots, and a store's has its volumes.
BlockKey address_at(const Station& station, const BlockKey& key, Slot slot) {
  if (!station.minds_addresses) return key;
  return station.map ? station.map->address_of(key) : BlockKey{0, static_cast<std::uint64_t>(slot) - 1};
}

}  // namespace

TaskId Planner::begin(Task::Role role, Owner own) {
  end_run();
  tasks_.clear();
  background_.clear();
  last_join_ = {};
  last_tallies_ = {};
  last_quorum_.clear();
  last_pause_ = {};
  owner = own;
  for_agent_ = role == Task::Role::job;
  return whole_ = graph_.add(role, owner);
}

std::span<const TaskId> Planner::finish() {
  if (!last_quorum_.empty()) [[unlikely]] {
    may_leave_all_behind();
  }
  tasks_.push_back(whole_);
  return tasks_;
}

/// A replica that lags behind its quorum must not fall behind without end.
[[gnu::noinline]] void Planner::may_leave_all_behind() {
  for (const TaskId id : tasks_) {
    const Task& task = graph_[id];
    if (task.role == Task::Role::transfer && task.urgency == Urgency::foreground &&
        !stations_[task.station].is_latency())
      background_.push_back(id);
  }
}

inline TaskId Planner::add_task(Task::Role role) { return tasks_.emplace_back(graph_.add(role, owner)); }

inline void Planner::remember(Station& station, TaskId id, Step after) {
  if (std::exchange(station.run, run_) == run_) return recent_[station.place_in_run].add({id, after});
  Recent& entry = recent_[station.place_in_run = stations_used_++];
  entry.count = 1;
  entry.items[0] = {id, after};
}

[[gnu::always_inline]] inline Step Planner::add(StationId station, IoKind kind, const BlockKey& key,
                                                Step after, Urgency urgency) {
  const TaskId id = add_task(Task::Role::transfer);
  Task& task = graph_[id];
  task.first = {key.volume, key.block};
  task.blocks = 1;
  task.station = station;
  task.kind = kind;
  task.urgency = urgency;
  task.for_agent = for_agent_;
  graph_.make_wait(id, after);
  remember(stations_[station], id, after);
  if (urgency == Urgency::background && !stations_[station].is_latency()) background_.push_back(id);
  return graph_.end_of(id);
}

[[gnu::flatten]] Step Planner::io(std::uint32_t tier, IoKind kind, const BlockKey& block, Slot slot,
                                  Step after, Urgency urgency) {
  const StationId station = stations_.device(tier);
  Station& device = stations_[station];
  const BlockKey key = address_at(device, block, slot);
  const bool in_sequence =
      kind == IoKind::write && std::exchange(device.after_last_write, key.plus(1)) == key;
  ++device.planned;
  if (device.run == run_) {
    if (const Step step = extend(device, kind, {key.volume, key.block}, after, urgency); step != Step{})
      return step;
  }
  const Step step = add(station, kind, key, after, urgency);
  graph_[TaskId{step.task}].in_sequence = in_sequence;
  return step;
}

[[gnu::noinline]] Step Planner::extend(const Station& device, IoKind kind, BlockKey key, Step after,
                                       Urgency urgency) {
  Recent& entry = recent_[device.place_in_run];
  for (std::size_t i = entry.count; i-- > 0;) {
    const TaskId id = entry.items[i].task;
    Task& task = graph_[id];
    if (task.kind != kind || key.block == 0 || task.first.plus(task.blocks) != key ||
        task.stream != owner.stream)
      continue;
    if (after != entry.items[i].after) {
      if (!graph_.may_wait(id, after)) continue;
      graph_.make_wait(id, entry.items[i].after = after);
    }
    ++task.blocks;
    if (urgency == Urgency::foreground) task.urgency = urgency;
    entry.make_latest(i);
    return graph_.end_of(id);
  }
  return {};
}

Step Planner::lone_write(std::uint32_t tier, BlockKey key, Slot slot, Step after) {
  const StationId station = stations_.device(tier);
  Station& device = stations_[station];
  const BlockKey address = address_at(device, key, slot);
  const Step write = add(station, IoKind::write, address, after, Urgency::background);
  graph_[TaskId{write.task}].in_sequence = std::exchange(device.after_last_write, address.plus(1)) == address;
  ++device.planned;
  --recent_[device.place_in_run].count;
  background_.pop_back();
  return write;
}

void Planner::cancel(Step write) {
  Task& task = graph_[TaskId{write.task}];
  task.role = Task::Role::join;
  --stations_[task.station].planned;
}

Step Planner::flush(std::uint32_t tier, const std::optional<BlockRange>& only, Step after) {
  const StationId station = stations_.device(tier);
  if (!stations_[station].device->takes_flushes()) return after;
  const StoreMap* map = stations_[station].map.get();
  const bool narrow = only && map != nullptr && map->contiguous(*only) == only->size;
  const Step step = add(station, IoKind::flush, narrow ? map->address_of(only->first) : BlockKey{}, after,
                        Urgency::foreground);
  graph_[TaskId{step.task}].blocks = narrow ? static_cast<std::uint32_t>(only->size.count) : 0;
  return step;
}

void Planner::discard(std::uint32_t store, BlockRange range) {
  const Station& station = stations_[stations_.device(store)];
  for (Blocks part = station.map->contiguous(range); part.count > 0; part = station.map->contiguous(range)) {
    station.device->discard(
        {.first = station.map->address_of(range.first), .size = size_of(part, block_size_)});
    range = {range.first.plus(part.count), range.size - part};
  }
}

Step Planner::add_together(StationId station, Step after, Urgency urgency) {
  Station& link = stations_[station];
  ++link.planned;
  Recent& entry = recent_[link.place_in_run];
  for (std::size_t i = link.run == run_ ? entry.count : 0; i-- > 0;) {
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
  const TaskId id = add_task(Task::Role::join);
  graph_.make_wait(id, a);
  graph_.make_wait(id, b);
  last_join_ = {a, b, graph_.end_of(id)};
  return last_join_[2];
}

Step Planner::all(std::span<const Step> steps) {
  Step only;
  TaskId join = TaskId::none;
  for (const Step step : steps) {
    if (step == only || !graph_.pending(step)) continue;
    if (only == Step{}) {
      only = step;
      continue;
    }
    if (join == TaskId::none) graph_.make_wait(join = add_task(Task::Role::join), only);
    graph_.make_wait(join, step);
  }
  return join == TaskId::none ? only : graph_.end_of(join);
}

Step Planner::quorum(std::span<const Step> steps, std::uint64_t needed) {
  if (needed >= steps.size()) return all(steps);
  if (last_quorum_.size() == steps.size() + 1 &&
      std::ranges::equal(steps, std::span(last_quorum_).first(steps.size())))
    return last_quorum_.back();
  last_quorum_.assign(steps.begin(), steps.end());
  const auto ended =
      static_cast<std::uint64_t>(std::ranges::count_if(steps, [&](Step step) { return !pending(step); }));
  if (ended >= needed) return last_quorum_.emplace_back();
  const Step join = graph_.end_of(add_task(Task::Role::join));
  graph_.need_votes(TaskId{join.task}, static_cast<std::uint32_t>(needed - ended));
  for (const Step step : steps) {
    if (!pending(step)) continue;
    const TaskId vote = add_task(Task::Role::vote);
    graph_[vote].first = {join.task, join.generation};
    graph_.make_wait(vote, step);
  }
  return last_quorum_.emplace_back(join);
}

Step Planner::not_before(Nanos time, Step after) {
  if (last_pause_[1] != Step{} && last_pause_[0] == after &&
      graph_[TaskId{last_pause_[1].task}].ready == time)
    return last_pause_[1];
  const TaskId id = add_task(Task::Role::pause);
  graph_[id].ready = time;
  graph_.make_wait(id, after);
  last_pause_ = {after, graph_.end_of(id)};
  return last_pause_[1];
}

void Planner::count_unwritten(std::uint32_t tier, bool more, Step when) {
  Tally& last = last_tallies_[more ? 1 : 0];
  if (last.task == TaskId::none || last.when != when || graph_[last.task].station != StationId{tier}) {
    last = {add_task(Task::Role::tally), when};
    graph_[last.task].station = StationId{tier};
    graph_[last.task].op = more ? Op::write : Op::discard;
    graph_.make_wait(last.task, when);
  }
  ++graph_[last.task].blocks;
}

}  // namespace tiersim
