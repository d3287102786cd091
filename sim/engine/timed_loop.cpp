#include "tiersim/engine/timed_loop.hpp"

#include <algorithm>
#include <set>

#include "tiersim/device/pool.hpp"
#include "tiersim/engine/backlog.hpp"
#include "tiersim/engine/event_queue.hpp"
#include "tiersim/engine/overload.hpp"
#include "tiersim/engine/planner.hpp"
#include "tiersim/engine/simgrid_loop.hpp"
#include "tiersim/engine/warmup.hpp"
#include "tiersim/hierarchy/walk.hpp"
#include "tiersim/scenario/limits.hpp"

namespace tiersim {
namespace {

/// A client as a state machine. A closed loop has one issue event or one request for each unit of its
/// depth; an open loop has one issue event, for its next arrival.
struct Issuer {
  Client client;
  const StreamSpec* spec;
  bool open;
  std::uint64_t unstarted;  ///< Of a closed loop's depth.
  bool ended = false;
};

/// Work that a device has set itself. No task waits for it.
struct OwnWork {
  Station* station = nullptr;
  IoId id{};
};

class TimedLoop final : public EventSource {
 public:
  TimedLoop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
            std::vector<Client> clients, Result& result)
      : scenario_(scenario),
        hierarchy_(hierarchy),
        warnings_(result.warnings),
        timing_(result.timing.emplace()),
        stations_(scenario, topology),
        planner_(graph_, stations_),
        walk_(hierarchy, &planner_),
        warmup_(scenario) {
    for (const TierSpec& tier : scenario.tiers) backlogs_.emplace_back(tier.backlog);
    for (const StreamSpec& stream : scenario.streams) {
      timing_.streams.push_back({.devices = std::vector<DeviceUse>(topology.height(stream.at) + 1)});
    }
    if (warmup_.until().count > 0) events_.schedule(warmup_.until(), {EventKind::warmup_ends});
    for (Client& client : clients) {
      const StreamSpec& spec = scenario.streams[client.stream()];
      issuers_.push_back({std::move(client), &spec, spec.arrival != Arrival::closed, spec.depth - 1});
    }
    unended_ = issuers_.size();
    for (std::uint32_t client = 0; client < issuers_.size(); ++client) {
      Issuer& issuer = issuers_[client];
      if (has_more(issuer))
        schedule_issue(client, issuer.open ? issuer.client.upcoming().front().time : issuer.spec->start);
    }
  }

  std::optional<Nanos> next_time() const override {
    return over() ? std::nullopt : std::optional(events_.next_time());
  }

  void retire(std::uint32_t count) override {
    for (; count > 0 && !over(); --count) {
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
          issue(event.subject);
          break;
      }
    }
  }

  void measure_loads(std::vector<Details>& details) {
    timing_.end = events_.now();
    timing_.tiers.resize(scenario_.tiers.size());
    for (const Station& station : stations_.all()) {
      if (!station.device) continue;
      TierLoad& load = timing_.tiers[station.tier];
      const DeviceReport report = station.device->report(timing_.end);
      if (station.is_link) {
        load.link_utilization = std::max(load.link_utilization.value_or(0), report.utilization);
      } else {
        load.utilization = report.utilization;
        load.queue_length = station.queued.mean(timing_.end);
        add_figures(report, timing_.end - timing_.begin, details[station.tier]);
      }
    }
  }

 private:
  bool over() const { return unended_ == 0 && outstanding_ == 0; }
  void schedule_issue(std::uint32_t client, Nanos time) {
    events_.schedule(time, {EventKind::issue, client});
  }

  void begin_measuring() {
    measuring_ = true;
    timing_.begin = events_.now();
    for (Station& station : stations_.all()) {
      if (station.device) station.device->begin_measuring(timing_.begin);
      station.queued.restart(timing_.begin);
    }
    for (StreamTiming& stream : timing_.streams) std::ranges::fill(stream.devices, DeviceUse{});
  }

  // Requests

  bool has_more(Issuer& issuer) {
    if (!issuer.ended && issuer.client.upcoming().empty()) {
      issuer.ended = true;
      --unended_;
      if (issuer.open) warn_of_overload(*issuer.spec);
    }
    return !issuer.ended;
  }

  void issue(std::uint32_t client) {
    Issuer& issuer = issuers_[client];
    if (issuer.ended) return;
    const Request& request = issuer.client.upcoming().front();
    const std::uint32_t stream = issuer.client.stream();
    const bool counted = warmup_.counts(events_.now());
    if (counted && !measuring_) begin_measuring();
    ++outstanding_;
    const TaskId id = planner_.begin({.ready = events_.now(),
                                      .client = client,
                                      .stream = stream,
                                      .role = Task::Role::request,
                                      .kind = request.op == Op::read ? IoKind::read : IoKind::write,
                                      .counted = counted});
    walk_.issue(request, stream, counted);
    background_heights_[id] = planner_.background_heights();
    // No transfer ends within this loop, so what waits now is started later, by `end`.
    for (const TaskId task : planner_.finish()) {
      if (!graph_.waits(task)) start(task);
    }
    if (graph_.size() > limits::transfers_under_way) refuse_overload();

    issuer.client.advance();
    if (!has_more(issuer)) return;
    const Request& next = issuer.client.upcoming().front();
    Walk::prefetch(*hierarchy_.entrance(stream).tier, next.first);
    if (issuer.open) {
      schedule_issue(client, next.time);
    } else if (issuer.unstarted > 0) {
      --issuer.unstarted;
      schedule_issue(client, events_.now());
    }
  }

  /// All that the request waited for has ended, but a full backlog may still hold it.
  void complete(TaskId id) {
    const Task request = graph_[id];
    std::uint64_t& heights = background_heights_[id];
    for (const Tier* tier = hierarchy_.entrance(request.stream).tier; heights != 0 && tier != nullptr;
         tier = tier->next) {
      const std::uint64_t bit = std::uint64_t{1} << tier->height % 64;
      if ((heights & bit) != 0 && backlogs_[tier->index].full()) {
        heights &= ~bit;
        backlogs_[tier->index].hold(id);
        return;
      }
    }
    end(id);
    --outstanding_;
    if (request.counted) {
      StreamTiming& stream = timing_.streams[request.stream];
      (request.kind == IoKind::read ? stream.read_latency : stream.write_latency)
          .add(events_.now() - request.ready);
      stream.last_completion = events_.now();
    }
    const Issuer& issuer = issuers_[request.client];
    if (!issuer.open && !issuer.ended) schedule_issue(request.client, events_.now() + issuer.spec->think);
  }

  // Transfers

  void start(TaskId id) {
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
    graph_.end(id, [this](TaskId next) { start(next); });
  }

  void schedule_end(TaskId id, Nanos after) {
    events_.schedule(events_.now() + after, {EventKind::transfer_ends, static_cast<std::uint32_t>(id)});
  }

  void start_transfer(TaskId id) {
    Task& task = graph_[id];
    Station& station = stations_[task.station];
    task.ready = events_.now();
    if (!station.device) {
      schedule_end(id, station.latency);
      return;
    }
    if (task.urgency == Urgency::background) backlogs_[station.tier].add();
    if (issuers_[task.client].open) {
      ++station.open_arrivals;
      if (station.open_queued++ == 0) station.open_queued_since = task.ready;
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
      station.queued.change(now, -1);
      if (issuers_[task.client].open) --station.open_queued;
      std::vector<DeviceUse>& uses = timing_.streams[task.stream].devices;
      // A peer's write-back, which a read forces, may be at a tier above all of the reader's own.
      if (!station.is_link && station.height < uses.size())
        uses[station.height] += {1, service->time.count, (now - task.ready).count};
      schedule_end(id, service->time);
    }
  }

  void end_transfer(TaskId id) {
    Station& station = stations_[graph_[id].station];
    if (station.device) {
      station.device->finish(static_cast<IoId>(id), events_.now());
      serve(station);
      if (graph_[id].urgency == Urgency::background)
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

  // Overload

  void warn_of_overload(const StreamSpec& stream) {
    for (const Station& station : stations_.all()) {
      if (is_overloaded(station, stream.start, events_.now()) && overloaded_.insert(&station).second) {
        warnings_.push_back(overload_message(station, scenario_));
      }
    }
  }

  [[noreturn]] void refuse_overload() {
    const Station& worst = *std::ranges::max_element(stations_.all(), {}, &Station::open_queued);
    const std::string cause =
        worst.open_queued > 0 ? overload_message(worst, scenario_) : "lower `depth` or `copies`";
    throw InputError(
        scenario_.tiers[worst.tier].keys.place(),
        "more than " + with_commas(limits::transfers_under_way) + " transfers are under way; " + cause);
  }

  const Scenario& scenario_;
  Hierarchy& hierarchy_;
  std::vector<std::string>& warnings_;
  Timing& timing_;
  EventQueue events_;
  TaskGraph graph_;
  Stations stations_;
  Planner planner_;
  Walk walk_;
  Warmup warmup_;
  std::vector<Issuer> issuers_;
  std::vector<Backlog> backlogs_;
  SlotArray<std::uint64_t, TaskId> background_heights_;
  Pool<OwnWork> own_work_;
  std::set<const Station*> overloaded_;
  std::size_t unended_ = 0;
  std::size_t outstanding_ = 0;
  bool measuring_ = false;
};

}  // namespace

void run_timed_loop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
                    std::vector<Client> clients, std::uint32_t events_per_step, Result& result) {
  TimedLoop loop(scenario, topology, hierarchy, std::move(clients), result);
  run_in_simgrid(loop, events_per_step);
  loop.measure_loads(result.details);
}

}  // namespace tiersim
