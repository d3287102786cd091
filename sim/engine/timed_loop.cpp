#include "tiersim/engine/timed_loop.hpp"

#include <algorithm>

#include "tiersim/core/optional_part.hpp"
#include "tiersim/engine/accounts.hpp"
#include "tiersim/engine/actors.hpp"
#include "tiersim/engine/commits.hpp"
#include "tiersim/engine/count_loop.hpp"
#include "tiersim/engine/huge_pages.hpp"
#include "tiersim/engine/issuers.hpp"
#include "tiersim/engine/loads.hpp"
#include "tiersim/engine/overload.hpp"
#include "tiersim/engine/preload.hpp"
#include "tiersim/engine/reserve_watch.hpp"
#include "tiersim/engine/simgrid_loop.hpp"
#include "tiersim/engine/warmup.hpp"
#include "tiersim/engine/windows.hpp"
#include "tiersim/hierarchy/background.hpp"
#include "tiersim/hierarchy/failures.hpp"
#include "tiersim/hierarchy/timed_parts.hpp"
#include "tiersim/scenario/limits.hpp"

namespace tiersim {
namespace {

/// Issues requests, takes the clock's events one by one, and measures.
class TimedLoop final : public EventSource, public Part {
 public:
  /// The hierarchy has begun timing.
  TimedLoop(const TimedSetup& setup, std::vector<Client> clients, Warmup warmup, std::uint64_t most_requests,
            std::uint64_t counted_before, Result& result)
      : hierarchy_(setup.hierarchy),
        result_(result),
        timing_(result.timing.emplace()),
        watchers_(setup.make_watchers()),
        warmup_(warmup),
        commits_(clients.size()),
        issuers_(scenario_, std::move(clients), clock_,
                 [this](const StreamSpec& stream, Nanos held) {
                   overloads_.judge_limit(stream, held, clock_.now());
                 }),
        requests_left_(most_requests),
        promotes_(scenario_.tiers.size()),
        inflows_(scenario_.streams.size()) {
    std::vector<Observer*> observers;
    for (const auto& watcher : watchers_) observers.push_back(watcher.get());
    ops_.set_observers(std::move(observers));
    timing_.streams.resize(scenario_.streams.size());
    if (most_requests == 0) issuers_.end_all();
    if (setup.profile != nullptr) {
      windows_ = std::make_unique<Windows>(Windows::Setup{{scenario_, *setup.profile}, counted_before},
                                           hierarchy_, background_, issuers_, warmup_, timing_);
    }
    // With no warm-up, time is measured from 0 even if the first request comes later.
    if (warmup_.over() || warmup_.until().count > 0)
      clock_.schedule(warmup_.until(), {EventKind::warmup_ends});
  }

  void serve(Actors& actors) {
    actors_ = &actors;
    actors.connect(
        {&ops_, std::bind_front(&TimedLoop::issue_for_actor, this), [this] { issuers_.end_actors(); }});
  }

  void flow_ended(std::uint32_t flow, Nanos time) override {
    if (phase_ != Phase::over) clock_.schedule(std::max(time, clock_.now()), {EventKind::wait_ends, flow});
  }

  std::optional<Nanos> next_time() const override {
    return phase_ == Phase::over || clock_.empty() ? std::nullopt : std::optional(clock_.next_time());
  }

  [[gnu::flatten]] void retire(std::uint32_t count) override {
    for (; count > 0 && phase_ != Phase::over && !clock_.empty(); --count) {
      watch([&](Watcher& watcher) { watcher.on_time(clock_.next_time()); });
      const Event event = clock_.pop();
      ops_.preload_further();
      handle(event);
      end_step();
      if (issuers_.is_silent()) [[unlikely]] {
        if (!issuers_.all_ended() && ops_.size() == 0) count_gap();
        if (issuers_.all_ended()) wind_up();
      }
    }
  }

  void finish() {
    if (phase_ == Phase::requests && issuers_.all_ended()) wind_up();
    ensure(phase_ == Phase::over, "every operation ends");
  }

 private:
  /// When all figures have been taken, the background work that is on its way still lands, so that it is
  /// counted at the tiers that it is bound for.
  enum class Phase : std::uint8_t { requests, draining, flushing, landing, over };

  static constexpr std::uint64_t long_run = 100'000;  ///< In requests.

  /// A stream's blocks in the hierarchy, and the requests that wait outside since those are too many.
  struct Inflow {
    Blocks blocks;
    Ring<Operation*> waiting;
  };

  template <class Call>
  void watch(Call call) {
    if (watchers_.empty()) [[likely]] {
      return;
    }
    for (const auto& watcher : watchers_) call(*watcher);
  }

  void handle(Event event) {
    if (event.kind == EventKind::wait_ends) return ops_.on_event(event.subject);
    if (event.kind != EventKind::issue) return handle_rare(event);
    if (issuers_.may_issue(event.subject)) issue(issuers_.due(event.subject));
  }

  [[gnu::noinline]] void handle_rare(Event event) {
    switch (event.kind) {
      case EventKind::warmup_ends:
        if (phase_ == Phase::requests) begin_measuring();
        break;
      case EventKind::instant_ends:
        ops_.on_event(event.subject);
        break;
      case EventKind::alarm:
        background_.ring(event.subject);
        break;
      default:
        if (const auto due = issuers_.on_release_event(event.subject)) issue(*due);
    }
  }

  void end_step() {
    FollowUps& follow_ups = hierarchy_.runtime().follow_ups;
    while (follow_ups.any() || ops_.has_later() || background_.has_due()) {
      if (follow_ups.any()) follow_ups.run_all(hierarchy_.topology());
      ops_.end_step();
      if (background_.has_due()) background_.wake_due();
    }
  }

  [[gnu::noinline]] void count_gap() {
    clock_.cancel(EventKind::warmup_ends);
    const std::uint64_t counted = windows_->count_gap(requests_left_);
    requests_left_ -= counted;
    if (reserves_) reserves_->skip(counted);
    if (requests_left_ == 0) issuers_.end_all();
    if (!measuring_ && warmup_.until().count > 0)
      clock_.schedule(clock_.now() + std::max(warmup_.until() - issuers_.date(), Nanos{}),
                      {EventKind::warmup_ends});
    end_step();
  }

  [[gnu::noinline]] void begin_measuring() {
    if (std::exchange(measuring_, true)) return;
    timing_.begin = clock_.now();
    for (const auto& station : stations_) station->begin_measuring(timing_.begin);
    hierarchy_.begin_measuring();
    background_.count_from(hierarchy_.runtime().date());
    background_.wake_all();  // A warm-up that took no time has set no alarms here.
    watch([&](Watcher& watcher) { watcher.on_measuring(timing_.begin); });
    for (std::vector<DeviceUse>& uses : hierarchy_.runtime().device_uses)
      std::ranges::fill(uses, DeviceUse{});
    if (windows_) windows_->begin_measuring();
  }

  /// After the last request, a drain takes the tiers one by one, and then the devices' own caches.
  [[gnu::noinline]] void wind_up() {
    if (reserves_) timing_.reserve_uses = std::exchange(reserves_, std::nullopt)->finish();
    if (phase_ == Phase::requests && outstanding_.value() == 0) {
      timing_.end = clock_.now();
      if (windows_) windows_->end_requests();
      measure_loads(scenario_, stations_, timing_);
      overloads_.report(timing_, result_);
      watch([&](Watcher& watcher) { watcher.on_last_completion(timing_.end); });
      background_.begin_drain();
      phase_ = Phase::draining;
      if (!scenario_.drain) report();
    }
    while (phase_ == Phase::draining && ops_.size() == 0) {
      if (!background_.drain_next()) flush_devices();
      end_step();
    }
    if (phase_ == Phase::flushing && ops_.size() == 0) report();
    if (phase_ == Phase::landing && ops_.size() == 0) phase_ = Phase::over;
  }

  void flush_devices() {
    phase_ = Phase::flushing;
    for (Tier* tier : hierarchy_.tiers()) {
      const std::vector<std::size_t>& streams = hierarchy_.topology().streams_through(tier->index);
      if (tier->is_down || streams.empty()) continue;
      Operation& job = ops_.make_job(
          hierarchy_.runtime().owner_for(static_cast<std::uint32_t>(streams.front()), true), {}, Op::flush);
      job.owner.for_agent = true;
      tier->device.flush(job);
      ops_.release(job);
    }
  }

  void report() {
    phase_ = Phase::landing;
    const Nanos now = clock_.now();
    if (scenario_.drain) timing_.drain = now - timing_.end;
    for (std::size_t stream = 0; stream < timing_.streams.size(); ++stream)
      timing_.streams[stream].devices = hierarchy_.runtime().device_uses[stream];
    timing_.accounts = close_accounts(hierarchy_, timing_.begin);
    measure_work(stations_, now, windows_ ? windows_->extend(result_) : std::vector<TierScale>(), timing_,
                 result_.details);
    for (std::size_t tier = 0; tier < promotes_.size(); ++tier) {
      if (promotes_[tier].count() > 0)
        result_.details[tier].push_back({"promote_latency_us", promotes_[tier].mean_microseconds()});
    }
    timing_.accounts.queues.push_back(
        {"the requests", outstanding_.area(now), static_cast<double>(latencies_)});
    watch([&](Watcher& watcher) { watcher.report(result_, now); });
    ops_.set_observers({});
  }

  // Requests

  void issue(Issuers::Due due) {
    Client& client = issuers_[due.client];
    preload_upcoming(hierarchy_, client);
    const Request& request = client.upcoming().front();
    if (is_marker(request.op)) [[unlikely]] {
      hierarchy_.mark(request, client.stream());
      issuers_.issued(due);
      return issuers_.passed(due.client);
    }
    Operation& job = take(request, due);
    commits_.on_issue(job, issuers_.is_synced(due.client));
    let_in(job);
    issuers_.issued(due);
    if (requests_left_ == 0) issuers_.end_all();
    if (windows_) windows_->after_issue();
  }

  void issue_for_actor(std::uint32_t client, Request request) {
    issuers_[client].adopt(request);
    Operation& job = take(request, {client, clock_.now()});
    actors_->await(job);
    commits_.on_issue(job, false);
    let_in(job);
  }

  Operation& take(const Request& request, Issuers::Due due) {
    const bool counted = warmup_.counts(issuers_.date(), request.op);
    if (counted && !measuring_) begin_measuring();
    if (counted && reserves_) reserves_->on_request(clock_.now());
    if (request.recorded && counted && moves_data(request.op))
      timing_.streams[issuers_[due.client].stream()].recorded_latency.add(*request.recorded);
    requests_left_ -= moves_data(request.op) ? 1U : 0U;
    return begin(request, due, counted);
  }

  void let_in(Operation& job) {
    Inflow& inflow = inflows_[job.owner.stream];
    if (inflow.blocks < limits::blocks_under_way && inflow.waiting.empty()) [[likely]] {
      inflow.blocks += blocks_of(job);
      submit(job);
      ops_.release(job);
    } else {
      inflow.waiting.push(&job);
    }
    if (ops_.size() > limits::transfers_under_way) overloads_.refuse(clock_.now());
  }

  Operation& begin(const Request& request, Issuers::Due due, bool counted) {
    const Nanos now = clock_.now();
    if (++begun_ == long_run) move_heap_to_huge_pages();
    outstanding_.change(now, 1);
    latencies_ -= now.count;
    Operation& job = hierarchy_.begin_request(request, issuers_[due.client].stream(), counted, due.client);
    job.since = due.since;
    if (issuers_.is_open(due.client)) overloads_.arrive(job, now);
    if (windows_) windows_->on_issue(job);
    watch([&](Watcher& watcher) { watcher.on_issue(job); });
    return job;
  }

  [[gnu::noinline]] void sync_after(const Operation& write) {
    const Request request{.first = {write.key().volume, 0}, .op = Op::fsync, .hints = write.hints};
    Operation& sync = begin(request, {write.owner.client, clock_.now()}, write.owner.counted);
    commits_.begin(sync, write.since);
    let_in_later(sync);
  }

  [[gnu::noinline]] void let_in_later(Operation& request) {
    inflows_[request.owner.stream].blocks += blocks_of(request);
    request.then<&TimedLoop::submit>(this);
    ops_.release_later(request);
  }

  static Blocks blocks_of(const Operation& request) {
    return {moves_data(request.access.op) ? request.blocks : 1};
  }

  void submit(Operation& request) {
    hierarchy_.submit(request);
    request.then<&TimedLoop::on_answer>(this);
  }

  [[gnu::flatten]] void on_answer(Operation& request) {
    Inflow& inflow = inflows_[request.owner.stream];
    inflow.blocks -= blocks_of(request);
    while (!inflow.waiting.empty() && inflow.blocks < limits::blocks_under_way)
      let_in_later(*inflow.waiting.pop());
    if (!hierarchy_.end_request(request)) {
      if (issuers_.is_open(request.owner.client)) overloads_.complete(request, clock_.now());
      ops_.wait_until(request, request.since + hierarchy_.failures().timeout());
    }
    hierarchy_.runtime().background.leave_behind(request);
    request.is_waiting() ? request.then<&TimedLoop::complete>(this) : complete(request);
  }

  void complete(Operation& request) {
    const Nanos now = clock_.now();
    watch([&](Watcher& watcher) { watcher.on_complete(request); });
    outstanding_.change(now, -1);
    latencies_ += now.count;
    if (issuers_.is_open(request.owner.client) && !request.failed()) overloads_.complete(request, now);
    const std::optional<Nanos> commit = request.access.op == Op::flush ? commits_.end(request) : std::nullopt;
    if (request.owner.counted) {
      measure(request, commit,
              windows_ ? windows_->sample.timing_of(request) : timing_.streams[request.owner.stream]);
    } else if (measuring_ && moves_data(request.access.op)) {
      ++timing_.streams[request.owner.stream].late_warmup_requests;
    }
    if (windows_) windows_->sample.on_complete(request);
    if (actors_ != nullptr && actors_->answer(request)) return;
    commits_.take_sync(request) && !request.failed() ? sync_after(request)
                                                     : issuers_.completed(request.owner.client);
  }

  /// `commit`: when the one that it ends began.
  void measure(const Operation& request, std::optional<Nanos> commit, StreamTiming& stream) {
    const Nanos latency = clock_.now() - request.since;
    timing_.streams[request.owner.stream].last_completion = issuers_.date();
    if (request.slot != Slot::none) promotes_[static_cast<std::size_t>(request.slot) - 1].add(latency);
    if (request.failed()) return;
    stream.add(request.access.op, latency);
    if (commit) stream.commit_latency.add(clock_.now() - *commit);
    if (!moves_data(request.access.op) || !issuers_.all_ran_at(request.since)) return;
    ++stream.overlapping;
    stream.overlapping_nanos += latency.count;
  }

  Hierarchy& hierarchy_;
  const Scenario& scenario_ = hierarchy_.scenario();
  Operations& ops_ = hierarchy_.ops();
  Clock& clock_ = ops_.clock();
  const Stations& stations_ = hierarchy_.timed_parts().stations();
  Result& result_;
  Timing& timing_;
  Watchers watchers_;
  Overloads overloads_{scenario_, hierarchy_.topology(), stations_};
  std::optional<ReserveWatch> reserves_{hierarchy_.tiers()};  ///< Until the last request has been issued.
  Background background_{hierarchy_};
  Warmup warmup_;
  Commits commits_;
  Issuers issuers_;
  OptionalPart<Windows> windows_;
  Actors* actors_ = nullptr;
  std::uint64_t begun_ = 0;
  std::uint64_t requests_left_;
  /// By tier, the latencies of requests that read a prefetched block there.
  std::vector<Histogram> promotes_;
  std::vector<Inflow> inflows_;  ///< By stream.
  Level outstanding_;
  Int128 latencies_ = 0;  ///< For the audit: the nanoseconds of all completions, less those of all issues.
  bool measuring_ = false;
  Phase phase_ = Phase::requests;
};

}  // namespace

void run_timed_loop(const TimedSetup& setup, std::vector<Client> clients, const RunOptions& options,
                    Result& result) {
  const Scenario& scenario = setup.hierarchy.scenario();
  Warmup warmup(scenario);
  WarmStart start;
  if (scenario.counts_warmup) {
    start = count_warmup(scenario, setup.hierarchy, clients);
    warmup = Warmup(start.time);
  }
  SimGridLoop& simgrid =
      options.actors != nullptr ? options.actors->simgrid() : SimGridLoop::instance(scenario);
  setup.hierarchy.begin_timing(setup.volumes, simgrid);
  TimedLoop loop(setup, std::move(clients), warmup,
                 options.most_requests - std::min(options.most_requests, start.requests), start.requests,
                 result);
  if (options.actors != nullptr) loop.serve(*options.actors);
  simgrid.run(loop, options.events_per_step);
  loop.finish();
}

}  // namespace tiersim
