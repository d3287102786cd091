#include "tiersim/engine/dispatcher.hpp"

namespace tiersim {

Dispatcher::Dispatcher(const Scene& scene, EventQueue& events, SimGridLoop& simgrid, const Watchers& watchers,
                       Timing& timing, Listener& listener)
    : block_size_(scene.scenario.block_size),
      graph_(scene.graph),
      stations_(scene.stations),
      events_(events),
      simgrid_(simgrid),
      watchers_(watchers),
      timing_(timing),
      listener_(listener),
      backlogs_(scene.scenario, graph_, stations_) {
  for (const Tier& tier : scene.hierarchy.tiers())
    unwritten_.push_back({static_cast<std::int64_t>(tier.cache ? tier.cache->dirty_blocks().count : 0)});
}

void Dispatcher::launch(std::span<const TaskId> tasks, std::span<const TaskId> background) {
  backlogs_.note(tasks.back(), background);
  // No task that others wait for ends within this loop, so what waits now is started later, by `end`.
  for (const TaskId task : tasks) {
    if (!graph_.waits(task)) start(task);
  }
}

void Dispatcher::on_transfer_ends_event(std::uint32_t subject) {
  if (is_own_work(IoId{subject})) {
    const OwnWork work = own_work_.take(number_of(IoId{subject}));
    work.station->device->finish(work.id, events_.now());
    serve(*work.station);
  } else if (graph_[TaskId{subject}].role == Task::Role::transfer) {
    end_transfer(TaskId{subject});
  } else {
    end(TaskId{subject});
  }
}

[[gnu::always_inline]] inline void Dispatcher::start(TaskId id) {
  watch([&](Watcher& watcher) { watcher.on_ready(id, events_.now()); });
  const Task::Role role = graph_[id].role;
  if (role == Task::Role::transfer) return start_transfer(id);
  if (role != Task::Role::request && role != Task::Role::job) return start_other(id);
  if (!backlogs_.hold(id)) complete(id);
}

[[gnu::noinline]] void Dispatcher::start_other(TaskId id) {
  // A longer chain of joins goes on as an event of the same instant, or it would fill the stack.
  constexpr std::uint32_t deepest = 256;
  const Task& task = graph_[id];
  if (task.role == Task::Role::vote) return vote(id);
  if (task.role == Task::Role::pause) return schedule_end(id, std::max(task.ready - events_.now(), Nanos{}));
  if (task.role == Task::Role::tally) {
    tally(task);
    return end(id);
  }
  ++nested_joins_ > deepest ? schedule_end(id, {}) : end(id);
  --nested_joins_;
}

inline void Dispatcher::end(TaskId id) {
  graph_.end(id, [&](TaskId next, bool free) {
    watch([&](Watcher& watcher) { watcher.on_follow(id, next, events_.now()); });
    if (free) start(next);
  });
}

void Dispatcher::vote(TaskId id) {
  const Step join = graph_[id].voted_for();
  const bool decides = graph_.vote_for(join);
  if (decides) watch([&](Watcher& watcher) { watcher.on_follow(id, TaskId{join.task}, events_.now()); });
  end(id);
  if (decides) start(TaskId{join.task});
}

inline void Dispatcher::complete(TaskId id) {
  const Task& whole = graph_[id];
  if (whole.role == Task::Role::request)
    watch([&](Watcher& watcher) { watcher.on_complete(id, events_.now()); });
  listener_.on_complete(id, whole);
  graph_.end(id, [](TaskId /*next*/, bool /*free*/) {});  // No task waits for the whole of a plan.
}

inline void Dispatcher::tally(const Task& task) {
  Unwritten& unwritten = unwritten_[static_cast<std::size_t>(task.station)];
  if (std::exchange(unwritten.since, events_.now()) < events_.now())
    unwritten.peak = std::max(unwritten.peak, unwritten.blocks);
  unwritten.blocks += (task.op == Op::write ? 1 : -1) * std::int64_t{task.blocks};
}

inline void Dispatcher::schedule_end(TaskId id, Nanos after) {
  events_.schedule(events_.now() + after, {EventKind::transfer_ends, static_cast<std::uint32_t>(id)});
}

[[gnu::noinline]] void Dispatcher::start_transfer(TaskId id) {
  Task& task = graph_[id];
  Station& station = stations_[task.station];
  task.ready = events_.now();
  if (station.is_latency()) return schedule_end(id, station.latency);
  const Bytes size = size_of(Blocks{task.blocks}, block_size_);
  if (station.route) {
    join_queue(station, task);
    return simgrid_.start_flow(*station.route, size, static_cast<std::uint32_t>(id));
  }
  station.request_ios += task.for_agent ? 0U : 1U;
  const Io io{static_cast<IoId>(id),
              task.stream,
              {task.first.volume, task.first.block},
              size,
              task.kind,
              task.urgency,
              task.in_sequence,
              task.client};
  if (station.queued.value() == 0 && !station.has_own_work) {
    if (const Nanos time = station.device->time_at_once(io, task.ready); time != Device::later)
      return begin_service(station, id, time);
  }
  join_queue(station, task);
  station.device->enqueue(io);
  serve(station);
}

inline void Dispatcher::join_queue(Station& station, Task& task) {
  station.queued.change(events_.now(), 1);
  task.queued = true;
}

[[gnu::always_inline]] inline void Dispatcher::begin_service(const Station& station, TaskId id, Nanos time) {
  const Task& task = graph_[id];
  watch([&](Watcher& watcher) { watcher.on_service(id, events_.now()); });
  if (!station.is_link && task.kind != IoKind::flush)
    timing_.streams[task.stream].devices[station.column] +=
        {1, time.count, (events_.now() - task.ready).count, task.kind == IoKind::write ? 1U : 0U};
  schedule_end(id, time);
}

inline void Dispatcher::leave_queue(Station& station, const Task& task) {
  station.queued.change(events_.now(), -1);
  station.waited += (events_.now() - std::max(task.ready, timing_.begin)).real();
}

bool Dispatcher::change_drive(const EventSpec& event) {
  Station& station = stations_[stations_.device(static_cast<std::uint32_t>(event.tier))];
  if (event.kind == EventSpec::Kind::fail) return station.device->fail_drive(event.drive.value_or(0));
  station.device->rebuild_drive(event.drive.value_or(0), {event.size, event.rate}, events_.now());
  serve(station);
  return true;
}

[[gnu::noinline]] void Dispatcher::serve(Station& station) {
  const Nanos now = events_.now();
  while (station.queued.value() > 0 || station.has_own_work) {
    const std::optional<Service> service = station.device->start_next(now);
    if (!service) break;
    if (is_own_work(service->io)) {
      start_own_work(station, *service);
      continue;
    }
    const auto id = static_cast<TaskId>(service->io);
    leave_queue(station, graph_[id]);
    graph_[id].queued = false;
    begin_service(station, id, service->time);
  }
}

inline void Dispatcher::end_transfer(TaskId id) {
  const Task& task = graph_[id];
  Station& station = stations_[task.station];
  watch([&](Watcher& watcher) { watcher.on_transfer_end(id, events_.now()); });
  Station::Done& done = station.done[static_cast<std::size_t>(task.kind)];
  ++done.transfers;
  done.blocks.count += task.blocks;
  if (station.device) {
    if (!task.for_agent && --station.request_ios == 0) {
      station.idle_since = events_.now();
      if (std::exchange(station.watched, false)) listener_.on_idle(station.tier);
    }
    station.device->finish(static_cast<IoId>(id), events_.now());
    if (station.queued.value() > 0 || station.has_own_work) serve(station);
  } else if (station.route) {
    leave_queue(station, task);
    station.carried += size_of(Blocks{task.blocks}, block_size_);
    simgrid_.end_flow(*station.route);
  }
  if (task.left_behind) backlogs_.end(station.tier, [this](TaskId whole) { complete(whole); });
  end(id);
}

[[gnu::noinline]] void Dispatcher::start_own_work(Station& station, const Service& service) {
  const IoId subject = own_work(own_work_.add({&station, service.io}));
  events_.schedule(events_.now() + service.time,
                   {EventKind::transfer_ends, static_cast<std::uint32_t>(subject)});
}

}  // namespace tiersim
