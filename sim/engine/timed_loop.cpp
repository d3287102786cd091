#include "tiersim/engine/timed_loop.hpp"

#include <algorithm>
#include <bit>

#include "tiersim/engine/books.hpp"
#include "tiersim/engine/count_loop.hpp"
#include "tiersim/engine/dispatcher.hpp"
#include "tiersim/engine/issuers.hpp"
#include "tiersim/engine/loads.hpp"
#include "tiersim/engine/lookahead.hpp"
#include "tiersim/engine/overload.hpp"
#include "tiersim/engine/warmup.hpp"
#include "tiersim/hierarchy/background.hpp"
#include "tiersim/scenario/limits.hpp"

namespace tiersim {
namespace {

/// Issues requests and wakes agents, and hands the plans of both to the dispatcher.
class TimedLoop final : public EventSource, Dispatcher::Listener, JobTimer {
 public:
  TimedLoop(const TimedSetup& setup, std::vector<Client> clients, Warmup warmup, std::uint64_t most_requests,
            Result& result)
      : scenario_(setup.scenario),
        result_(result),
        timing_(result.timing.emplace()),
        simgrid_(SimGridLoop::instance(scenario_)),
        stations_(scenario_, setup.topology, setup.volumes, simgrid_),
        scene_{scenario_, setup.topology, setup.hierarchy, graph_, stations_},
        watchers_(setup.make_watchers(scene_)),
        planner_(graph_, stations_, scenario_.block_size),
        dispatcher_(scene_, events_, simgrid_, watchers_, timing_, *this),
        walk_(setup.hierarchy, &planner_),
        background_(setup.hierarchy, walk_, this),
        warmup_(warmup),
        issuers_(scenario_, std::move(clients), events_,
                 [this](const StreamSpec& stream, Nanos held) {
                   overloads_.judge_limit(stream, held, events_.now());
                 }),
        requests_left_(most_requests),
        promotes_(scenario_.tiers.size()) {
    setup.hierarchy.begin_timing(planner_);
    for (std::size_t stream = 0; stream < scenario_.streams.size(); ++stream)
      timing_.streams.push_back({.devices = std::vector<DeviceUse>(setup.topology.columns(stream))});
    if (most_requests == 0) issuers_.end_all();
    // With no warm-up, time is measured from 0 even if the first request comes later.
    if (warmup_.over() || warmup_.until().count > 0)
      events_.schedule(warmup_.until(), {EventKind::warmup_ends});
  }

  void flow_ended(std::uint32_t flow, Nanos time) override {
    if (phase_ != Phase::over)
      events_.schedule(std::max(time, events_.now()), {EventKind::transfer_ends, flow});
  }

  std::optional<Nanos> next_time() const override {
    return phase_ == Phase::over || events_.empty() ? std::nullopt : std::optional(events_.next_time());
  }

  [[gnu::flatten]] void retire(std::uint32_t count) override {
    for (; count > 0 && phase_ != Phase::over && !events_.empty(); --count) {
      watch([&](Watcher& watcher) { watcher.on_time(events_.next_time()); });
      const Event event = events_.pop();
      lookahead_.follow(event);
      handle(event);
      background_.wake_stirred(events_.now());
      if (issuers_.all_ended()) [[unlikely]] {
        wind_up();
      }
    }
  }

  void report() {
    if (phase_ == Phase::requests && issuers_.all_ended()) wind_up();
    ensure(phase_ == Phase::over, "every request completes");
    if (scenario_.drain) timing_.drain = events_.now() - timing_.end;
    measure_work(stations_.all(), events_.now(), timing_, result_.details);
    for (std::size_t tier = 0; tier < promotes_.size(); ++tier) {
      if (promotes_[tier].count() > 0)
        result_.details[tier].push_back({"promote_latency_us", promotes_[tier].mean_microseconds()});
    }
    timing_.books = close_books(scene_, dispatcher_, timing_.begin, events_.now());
    timing_.books.queues.push_back(
        {"the requests", outstanding_.area(events_.now()), static_cast<double>(latencies_)});
    watch([&](Watcher& watcher) { watcher.report(result_, events_.now()); });
  }

 private:
  enum class Phase : std::uint8_t { requests, draining, flushing, over };

  struct Outstanding {
    const Tier* promoted_at;
  };

  template <class Call>
  void watch(Call call) {
    if (watchers_.empty()) [[likely]] {
      return;
    }
    for (const auto& watcher : watchers_) call(*watcher);
  }

  void handle(Event event) {
    if (event.kind == EventKind::transfer_ends) return dispatcher_.on_transfer_ends_event(event.subject);
    if (event.kind != EventKind::issue) return handle_rare(event);
    if (const auto due = issuers_.on_issue_event(event.subject)) issue(*due);
  }

  [[gnu::noinline]] void handle_rare(Event event) {
    switch (event.kind) {
      case EventKind::warmup_ends:
        if (phase_ == Phase::requests) begin_measuring();
        break;
      case EventKind::alarm:
        background_.ring(event.subject, events_.now());
        break;
      default:
        if (const auto due = issuers_.on_release_event(event.subject)) issue(*due);
    }
  }

  [[gnu::noinline]] void begin_measuring() {
    if (std::exchange(measuring_, true)) return;
    timing_.begin = events_.now();
    for (Station& station : stations_.all()) {
      if (station.device) station.device->begin_measuring(timing_.begin);
      station.queued.restart(timing_.begin);
      station.carried = {};
      station.waited = 0;
    }
    scene_.hierarchy.begin_measuring();
    background_.count_from(timing_.begin);
    background_.stir_all();  // A warm-up that took no time has set no alarms here.
    watch([&](Watcher& watcher) { watcher.on_measuring(timing_.begin); });
    for (StreamTiming& stream : timing_.streams) std::ranges::fill(stream.devices, DeviceUse{});
  }

  /// After the last request, a drain takes the tiers one by one, and then the devices' own caches.
  [[gnu::noinline]] void wind_up() {
    if (phase_ == Phase::requests && outstanding_.value() == 0) {
      timing_.end = events_.now();
      measure_loads(scenario_, stations_.all(), timing_);
      overloads_.report(timing_, result_);
      watch([&](Watcher& watcher) { watcher.on_last_completion(timing_.end); });
      background_.begin_drain();
      phase_ = scenario_.drain ? Phase::draining : Phase::over;
    }
    while (phase_ == Phase::draining && graph_.size() == 0) {
      if (!background_.drain_next()) flush_devices();
      background_.wake_stirred(events_.now());
    }
    if (phase_ == Phase::flushing && graph_.size() == 0) phase_ = Phase::over;
  }

  void flush_devices() {
    phase_ = Phase::flushing;
    for (const Tier& tier : scene_.hierarchy.tiers()) {
      const std::vector<std::size_t>& streams = scene_.topology.streams_through(tier.index);
      if (!tier.has_device || tier.is_down || streams.empty()) continue;
      begin_job({0, static_cast<std::uint32_t>(streams.front())});
      planner_.await(planner_.flush(tier.index, std::nullopt, {}));
      launch_job(no_site);
    }
  }

  void launch(std::span<const TaskId> tasks) {
    dispatcher_.launch(tasks, planner_.background());
    if (graph_.size() > limits::transfers_under_way) overloads_.refuse(events_.now());
  }

  // Requests

  void issue(Issuers::Due due) {
    Client& client = issuers_[due.client];
    const Nanos now = events_.now();
    prefetch_coming(client);
    const Request& request = client.upcoming().front();
    if (is_marker(request.op)) [[unlikely]] {
      walk_.issue(request, client.stream(), false, now);
      issuers_.issued(due);
      return issuers_.passed(due.client);
    }
    const bool counted = warmup_.counts(now, request.op);
    if (counted && !measuring_) begin_measuring();
    outstanding_.change(now, 1);
    latencies_ -= now.count;
    const TaskId id = planner_.begin(Task::Role::request, {due.client, client.stream()});
    Task& whole = graph_[id];
    whole.ready = due.since;
    whole.op = request.op;
    whole.blocks = moves_data(request.op) ? request.blocks : 0;
    whole.counted = counted;
    if (request.recorded && counted && moves_data(request.op))
      timing_.streams[client.stream()].recorded_latency.add(*request.recorded);
    requests_left_ -= moves_data(request.op) ? 1U : 0U;
    walk_.issue(request, client.stream(), counted, now);
    requests_[id] = {walk_.notes().promoted_at};
    graph_[id].failed = walk_.notes().failed;
    if (issuers_.is_open(due.client) && !graph_[id].failed) overloads_.arrive(graph_[id], now);
    const std::span<const TaskId> tasks = planner_.finish();
    watch([&](Watcher& watcher) { watcher.on_issue(tasks, request, walk_.notes(), now); });
    launch(tasks);
    issuers_.issued(due);
    if (requests_left_ == 0) issuers_.end_all();
  }

  /// A client that hits in a tier with no device issues again at once, so the next request is too near to
  /// start on. Among many clients, what was loaded before a wait has left the processor's cache after it.
  void prefetch_coming(Client& client) {
    constexpr std::size_t ahead = 4;
    constexpr std::int64_t many_clients = 128;
    const auto upcoming = client.upcoming();
    const Tier& top = *scene_.hierarchy.entrance(client.stream()).door_of(client.number()).tier;
    if (top.first_to_load == nullptr) return;
    const bool waited = std::exchange(last_client_, &client) != &client;
    const bool cold = client.begins_batch() || (waited && outstanding_.value() > many_clients);
    for (std::size_t i = cold ? 0 : ahead; i <= ahead && i < upcoming.size(); ++i)
      Walk::prefetch(top, upcoming[i].first);
    if (!cold && upcoming.size() > 1) Walk::prefetch_entries(top, upcoming[1].first);
  }

  void on_complete(TaskId id, const Task& whole) override {
    if (whole.role == Task::Role::job) {
      background_.job_ended(static_cast<std::uint32_t>(whole.station));
      return;
    }
    const Nanos now = events_.now();
    outstanding_.change(now, -1);
    latencies_ += now.count;
    if (issuers_.is_open(whole.client) && !whole.failed) overloads_.complete(whole);
    StreamTiming& stream = timing_.streams[whole.stream];
    if (whole.counted) {
      if (!whole.failed) stream.add(whole.op, now - whole.ready);
      stream.last_completion = now;
      if (const Tier* tier = requests_[id].promoted_at) promotes_[tier->index].add(now - whole.ready);
    } else if (measuring_ && moves_data(whole.op)) {
      ++stream.late_warmup_requests;
    }
    issuers_.completed(whole.client);
  }

  // Agents

  void begin_job(Owner owner) override { job_ = planner_.begin(Task::Role::job, owner); }

  JobId launch_job(std::uint32_t site) override {
    graph_[job_].station = StationId{site};
    const Step end = graph_.end_of(job_);
    const std::span<const TaskId> tasks = planner_.finish();
    watch([&](Watcher& watcher) { watcher.on_job(tasks); });
    launch(tasks);
    return std::bit_cast<JobId>(end);
  }

  bool has_ended(JobId job) const override { return !graph_.pending(std::bit_cast<Step>(job)); }
  bool change_drive(const EventSpec& event) override { return dispatcher_.change_drive(event); }

  void set_alarm(std::uint32_t site, Nanos time) override {
    events_.schedule(time, {EventKind::alarm, site});
  }

  std::optional<Nanos> idle_since(std::uint32_t tier) override {
    Station& station = stations_[stations_.device(tier)];
    station.watched = station.request_ios > 0;
    return station.watched ? std::nullopt : std::optional(station.idle_since);
  }

  void on_idle(std::uint32_t tier) override { background_.device_idle(tier); }

  const Scenario& scenario_;
  Result& result_;
  Timing& timing_;
  EventQueue events_;
  TaskGraph graph_;
  SimGridLoop& simgrid_;
  Stations stations_;
  Scene scene_;
  Watchers watchers_;
  Overloads overloads_{scenario_, scene_.topology, stations_.all()};
  Planner planner_;
  Dispatcher dispatcher_;
  Walk walk_;
  Background background_;
  Warmup warmup_;
  Issuers issuers_;
  Lookahead lookahead_{scene_, events_, issuers_};
  std::uint64_t requests_left_;
  std::vector<Histogram>
      promotes_;  ///< By tier, the latencies of requests that read a prefetched block there.
  SlotArray<Outstanding, TaskId> requests_;
  Level outstanding_;
  Int128 latencies_ = 0;  ///< For the audit: the nanoseconds of all completions, less those of all issues.
  TaskId job_ = TaskId::none;
  const Client* last_client_ = nullptr;
  bool measuring_ = false;
  Phase phase_ = Phase::requests;
};

}  // namespace

void run_timed_loop(const TimedSetup& setup, std::vector<Client> clients, const RunOptions& options,
                    Result& result) {
  const Scenario& scenario = setup.scenario;
  Warmup warmup(scenario);
  std::uint64_t most_requests = options.most_requests;
  if (scenario.counts_warmup) {
    const WarmStart start = count_warmup(scenario, setup.hierarchy, clients);
    warmup = Warmup(start.time);
    most_requests -= std::min(most_requests, start.requests);
  }
  TimedLoop loop(setup, std::move(clients), warmup, most_requests, result);
  SimGridLoop::instance(scenario).run(loop, options.events_per_step);
  loop.report();
}

}  // namespace tiersim
