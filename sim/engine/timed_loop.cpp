#include "tiersim/engine/timed_loop.hpp"

#include <algorithm>

#include "tiersim/device/pool.hpp"
#include "tiersim/engine/backlog.hpp"
#include "tiersim/engine/event_queue.hpp"
#include "tiersim/engine/issuers.hpp"
#include "tiersim/engine/loads.hpp"
#include "tiersim/engine/overload.hpp"
#include "tiersim/engine/planner.hpp"
#include "tiersim/engine/simgrid_loop.hpp"
#include "tiersim/engine/warmup.hpp"
#include "tiersim/engine/watcher.hpp"
#include "tiersim/hierarchy/walk.hpp"
#include "tiersim/scenario/limits.hpp"

namespace tiersim {
namespace {

struct Outstanding {
  std::uint64_t background_heights;
  const Tier* promoted_at;
};

/// Work that a device has set itself. No task waits for it.
struct OwnWork {
  Station* station = nullptr;
  IoId id{};
};

class TimedLoop final : public EventSource {
 public:
  TimedLoop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
            std::vector<Client> clients, const RunOptions& options, const MakeWatchers& make_watchers,
            Result& result)
      : scenario_(scenario),
        hierarchy_(hierarchy),
        timing_(result.timing.emplace()),
        simgrid_(SimGridLoop::instance(scenario)),
        stations_(scenario, topology, simgrid_),
        planner_(graph_, stations_),
        walk_(hierarchy, &planner_),
        warmup_(scenario),
        issuers_(
            scenario, std::move(clients), events_,
            [this](const StreamSpec& stream, Nanos held) { overloads_.judge(stream, held, events_.now()); }),
        promotes_(scenario.tiers.size()) {
    for (const TierSpec& tier : scenario.tiers) backlogs_.emplace_back(tier.backlog);
    for (const StreamSpec& stream : scenario.streams) {
      timing_.streams.push_back({.devices = std::vector<DeviceUse>(topology.height(stream.at) + 1)});
    }
    if (warmup_.until().count > 0) events_.schedule(warmup_.until(), {EventKind::warmup_ends});
    watchers_ = make_watchers({scenario, topology, hierarchy, graph_, stations_});
    requests_left_ = options.most_requests;
    // With no warm-up, time is measured from 0 even if the first request comes later.
    if (warmup_.over()) begin_measuring();
  }

  void flow_ended(std::uint32_t flow, Nanos time) override {
    if (!over()) events_.schedule(std::max(time, events_.now()), {EventKind::transfer_ends, flow});
  }

  std::optional<Nanos> next_time() const override {
    return over() || events_.empty() ? std::nullopt : std::optional(events_.next_time());
  }

  void retire(std::uint32_t count) override {
    for (; count > 0 && !over(); --count) {
      watch([&](Watcher& watcher) { watcher.on_time(events_.next_time()); });
      const Event event = events_.pop();
      switch (event.kind) {
        case EventKind::transfer_ends:
          if (is_own_work(IoId{event.subject})) {
            end_own_work(own_work_.take(number_of(IoId{event.subject})));
          } else {
            end_transfer(TaskId{event.subject});
          }
          break;
        case EventKind::warmup_ends:
          begin_measuring();
          break;
        case EventKind::issue:
          if (const auto due = issuers_.on_issue_event(event.subject)) issue(*due);
          break;
        case EventKind::release:
          if (const auto due = issuers_.on_release_event(event.subject)) issue(*due);
          break;
      }
    }
  }

  void report(Result& result) {
    timing_.end = events_.now();
    if (!overloads_.warnings().empty()) result.run_details.push_back({"overloaded", true});
    for (const auto& overload : overloads_.warnings()) result.warnings.push_back(overload);
    measure_loads(scenario_, stations_.all(), timing_, result.details);
    for (std::size_t tier = 0; tier < promotes_.size(); ++tier) {
      if (promotes_[tier].count() > 0)
        result.details[tier].push_back({"promote_latency_us", promotes_[tier].mean_microseconds()});
    }
    watch([&](Watcher& watcher) { watcher.report(result, events_.now()); });
  }

 private:
  template <class Call>
  void watch(Call call) {
    for (const auto& watcher : watchers_) call(*watcher);
  }

  bool over() const { return issuers_.all_ended() && outstanding_ == 0; }

  void begin_measuring() {
    measuring_ = true;
    timing_.begin = events_.now();
    for (Station& station : stations_.all()) {
      if (station.device) station.device->begin_measuring(timing_.begin);
      station.queued.restart(timing_.begin);
      station.carried = {};
    }
    watch([&](Watcher& watcher) { watcher.on_measuring(timing_.begin); });
    for (StreamTiming& stream : timing_.streams) std::ranges::fill(stream.devices, DeviceUse{});
  }

  // Requests

  void issue(Issuers::Due due) {
    const std::uint32_t client = due.client;
    prefetch_coming(issuers_[client]);
    const Request& request = issuers_[client].upcoming().front();
    const std::uint32_t stream = issuers_[client].stream();
    const bool counted = warmup_.counts(events_.now());
    if (counted && !measuring_) begin_measuring();
    ++outstanding_;
    const TaskId id = planner_.begin({client, stream});
    Task& whole = graph_[id];
    whole.ready = due.since;
    whole.kind = request.op == Op::read ? IoKind::read : IoKind::write;
    whole.counted = counted;
    walk_.issue(request, stream, counted);
    requests_[id] = {planner_.background_heights(), walk_.promoted_at()};
    const std::span<const TaskId> tasks = planner_.finish();
    watch([&](Watcher& watcher) { watcher.on_issue(tasks, request, walk_.delayed_at(), events_.now()); });
    // No task that others wait for ends within this loop, so what waits now is started later, by `end`.
    for (const TaskId task : tasks) {
      if (!graph_.waits(task)) start(task);
    }
    if (graph_.size() > limits::transfers_under_way) overloads_.refuse();

    issuers_.issued(due);
    if (--requests_left_ == 0) issuers_.end_all();
  }

  /// A client that hits in a tier with no device issues again at once, so the next request is too near to
  /// start on. Among many clients, what was loaded before a wait has left the processor's cache after it.
  void prefetch_coming(Client& client) {
    constexpr std::size_t ahead = 4;
    constexpr std::size_t many_clients = 128;
    const auto upcoming = client.upcoming();
    const Tier& top = *hierarchy_.entrance(client.stream()).tier;
    const bool waited = std::exchange(last_client_, &client) != &client;
    const bool cold = client.begins_batch() || (waited && outstanding_ > many_clients);
    for (std::size_t i = cold ? 0 : ahead; i <= ahead && i < upcoming.size(); ++i)
      walk_.prefetch(top, upcoming[i].first);
    if (!cold && upcoming.size() > 1) walk_.prefetch_entries(top, upcoming[1].first);
  }

  /// All that the request waited for has ended, but a full backlog may still hold it.
  void complete(TaskId id) {
    const Task request = graph_[id];
    std::uint64_t& heights = requests_[id].background_heights;
    for (const Tier* tier = hierarchy_.entrance(request.stream).tier; heights != 0 && tier != nullptr;
         tier = tier->next) {
      const std::uint64_t bit = std::uint64_t{1} << tier->height % 64;
      if ((heights & bit) != 0 && backlogs_[tier->index].full()) {
        heights &= ~bit;
        backlogs_[tier->index].hold(id);
        return;
      }
    }
    watch([&](Watcher& watcher) { watcher.on_complete(id, events_.now()); });
    end(id);
    --outstanding_;
    if (request.counted) {
      StreamTiming& stream = timing_.streams[request.stream];
      (request.kind == IoKind::read ? stream.read_latency : stream.write_latency)
          .add(events_.now() - request.ready);
      stream.last_completion = events_.now();
      if (const Tier* tier = requests_[id].promoted_at)
        promotes_[tier->index].add(events_.now() - request.ready);
    }
    issuers_.completed(request.client);
  }

  // Transfers

  void start(TaskId id) {
    watch([&](Watcher& watcher) { watcher.on_ready(id, events_.now()); });
    switch (graph_[id].role) {
      case Task::Role::transfer:
        start_transfer(id);
        break;
      case Task::Role::join:
        end(id);
        break;
      case Task::Role::request:
        complete(id);
        break;
    }
  }

  void end(TaskId id) {
    graph_.end(id, [&](TaskId next, bool free) {
      watch([&](Watcher& watcher) { watcher.on_follow(id, next, events_.now()); });
      if (free) start(next);
    });
  }

  void schedule_end(TaskId id, Nanos after) {
    events_.schedule(events_.now() + after, {EventKind::transfer_ends, static_cast<std::uint32_t>(id)});
  }

  void start_transfer(TaskId id) {
    Task& task = graph_[id];
    Station& station = stations_[task.station];
    task.ready = events_.now();
    if (!station.device && !station.route) {
      schedule_end(id, station.latency);
      return;
    }
    if (task.urgency == Urgency::background) backlogs_[station.tier].add();
    if (issuers_.is_open(task.client)) {
      ++station.open_arrivals;
      if (station.open_queued++ == 0) station.open_queued_since = task.ready;
      station.open_peak = std::max(station.open_peak, station.open_queued);
    }
    if (station.route) {
      simgrid_.start_flow(*station.route, size_of(Blocks{task.blocks}, scenario_.block_size),
                          static_cast<std::uint32_t>(id));
      return;
    }
    station.queued.change(task.ready, 1);
    station.device->enqueue({static_cast<IoId>(id), task.stream, task.first,
                             size_of(Blocks{task.blocks}, scenario_.block_size), task.kind, task.urgency});
    serve(station);
  }

  void serve(Station& station) {
    const Nanos now = events_.now();
    while (station.queued.value() > 0 || station.has_own_work) {
      const std::optional<Service> service = station.device->start_next(now);
      if (!service) break;
      if (is_own_work(service->io)) {
        start_own_work(station, *service);
        continue;
      }
      const auto id = static_cast<TaskId>(service->io);
      const Task& task = graph_[id];
      watch([&](Watcher& watcher) { watcher.on_service(id, now); });
      station.queued.change(now, -1);
      if (issuers_.is_open(task.client)) --station.open_queued;
      std::vector<DeviceUse>& uses = timing_.streams[task.stream].devices;
      // A peer's write-back, which a read forces, may be at a tier above all of the reader's own.
      if (!station.is_link && station.height < uses.size())
        uses[station.height] += {1, service->time.count, (now - task.ready).count};
      schedule_end(id, service->time);
    }
  }

  void end_transfer(TaskId id) {
    Station& station = stations_[graph_[id].station];
    watch([&](Watcher& watcher) { watcher.on_transfer_end(id, events_.now()); });
    if (station.device) {
      station.device->finish(static_cast<IoId>(id), events_.now());
      serve(station);
    } else if (station.route) {
      station.carried += size_of(Blocks{graph_[id].blocks}, scenario_.block_size);
      if (issuers_.is_open(graph_[id].client)) --station.open_queued;
    }
    if ((station.device || station.route) && graph_[id].urgency == Urgency::background) {
      backlogs_[station.tier].end([this](TaskId request) { complete(request); });
    }
    end(id);
  }

  [[gnu::noinline]] void start_own_work(Station& station, const Service& service) {
    const IoId subject = own_work(own_work_.add({&station, service.io}));
    events_.schedule(events_.now() + service.time,
                     {EventKind::transfer_ends, static_cast<std::uint32_t>(subject)});
  }

  [[gnu::noinline]] void end_own_work(OwnWork work) {
    work.station->device->finish(work.id, events_.now());
    serve(*work.station);
  }

  const Scenario& scenario_;
  Hierarchy& hierarchy_;
  Timing& timing_;
  EventQueue events_;
  TaskGraph graph_;
  SimGridLoop& simgrid_;
  Stations stations_;
  Overloads overloads_{scenario_, stations_.all()};
  Planner planner_;
  Walk walk_;
  Warmup warmup_;
  Issuers issuers_;
  std::uint64_t requests_left_ = 0;
  std::vector<Histogram>
      promotes_;  ///< By tier, the latencies of requests that read a prefetched block there.
  Watchers watchers_;
  std::vector<Backlog> backlogs_;
  SlotArray<Outstanding, TaskId> requests_;
  Pool<OwnWork> own_work_;
  std::size_t outstanding_ = 0;
  const Client* last_client_ = nullptr;
  bool measuring_ = false;
};

}  // namespace

void run_timed_loop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
                    std::vector<Client> clients, const RunOptions& options, const MakeWatchers& make_watchers,
                    Result& result) {
  TimedLoop loop(scenario, topology, hierarchy, std::move(clients), options, make_watchers, result);
  SimGridLoop::instance(scenario).run(loop, options.events_per_step);
  loop.report(result);
}

}  // namespace tiersim
