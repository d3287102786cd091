#include "tiersim/engine/window_sample.hpp"

#include <cmath>

#include "tiersim/hierarchy/timed_parts.hpp"

namespace tiersim {
namespace {

constexpr std::size_t group_count = 10;
/// Histograms count in whole numbers, so a weight of 1 is this many.
constexpr double whole_weight = 64;

void add_timings(std::vector<StreamTiming>& sum, const std::vector<StreamTiming>& more, std::uint64_t times) {
  for (std::size_t stream = 0; stream < sum.size(); ++stream) sum[stream].add(more[stream], times);
}

std::uint64_t count_of(double amount) {
  return static_cast<std::uint64_t>(std::llround(std::max(amount, 0.0)));
}

double ratio_or(double part, double whole, double otherwise) { return whole > 0 ? part / whole : otherwise; }

}  // namespace

void WindowSample::Use::add(const DeviceUse& use, double weight) {
  reads += weight * static_cast<double>(use.ios - use.writes);
  writes += weight * static_cast<double>(use.writes);
  service += weight * static_cast<double>(use.service_nanos);
  wait += weight * static_cast<double>(use.wait_nanos);
}

DeviceUse WindowSample::Use::rounded(double factor) const {
  return {count_of(reads * factor) + count_of(writes * factor), static_cast<Int128>(service * factor),
          static_cast<Int128>(wait * factor), count_of(writes * factor)};
}

Share WindowSample::Deal::share_of(std::size_t group) const {
  const std::size_t own = (dealt + groups.size() - 1 - group) / groups.size();
  return {static_cast<double>(own) / static_cast<double>(dealt)};
}

WindowSample::WindowSample(Hierarchy& hierarchy)
    : runtime_(hierarchy.runtime()),
      topology_(hierarchy.topology()),
      stations_(hierarchy.timed_parts().stations()),
      work_(stations_, {}),
      unweighted_(runtime_.streams.size()),
      certain_(unweighted_),
      drawn_{{group_count, unweighted_}},
      bursts_(drawn_) {
  begin_measuring();
}

void WindowSample::begin_measuring() {
  work_ = {stations_, runtime_.ops.now()};
  uses_.clear();
  for (const std::vector<DeviceUse>& columns : runtime_.device_uses) uses_.emplace_back(columns.size());
  uses_before_ = runtime_.device_uses;
}

Nanos WindowSample::busiest() const {
  double most = 0;
  for (const StationSample::Work& work : work_.usual) most = std::max(most, work.busiest);
  return Nanos::nearest(most);
}

/// A link's work goes by the blocks that have reached its tier.
Share WindowSample::open_share_of(const Station& station) const {
  const std::size_t column = topology_.column(station.place.tier);
  double open = 0;
  double all = 0;
  for (const std::size_t stream : topology_.streams_through(station.place.tier)) {
    const TierCounters& count = runtime_.streams[stream].tiers[column];
    const double work = station.place.is_link
                            ? static_cast<double>(count.reads + count.writes + count.demotes)
                            : static_cast<double>(runtime_.device_uses[stream][column].service_nanos);
    all += work;
    open += runtime_.scenario.streams[stream].arrival != Arrival::closed ? work : 0;
  }
  if (all == 0) return {runtime_.scenario.has_closed_loop() ? 0.0 : 1.0};
  return {open / all};
}

Share WindowSample::greatest_open_load() const {
  double most = 0;
  for (std::size_t i = 0; i < stations_.size(); ++i)
    most = std::max(most, work_.usual[i].busiest * open_share_of(*stations_[i]).fraction);
  return {most / std::max(work_.usual_time, Nanos{1}).real()};
}

/// Those since the last call.
void WindowSample::add_uses(double weight) {
  for (std::size_t stream = 0; stream < uses_.size(); ++stream) {
    for (std::size_t column = 0; column < uses_[stream].size(); ++column) {
      uses_[stream][column].add(runtime_.device_uses[stream][column], weight);
      uses_[stream][column].add(uses_before_[stream][column], -weight);
    }
  }
  uses_before_ = runtime_.device_uses;
  work_.weigh(runtime_.ops.now(), weight, !is_in_burst());
}

void WindowSample::open(const Window& window) {
  add_uses(0);
  windows_.push_back({window, Streams(certain_.size())});
  is_open_ = true;
}

void WindowSample::close() {
  add_uses(windows_.back().window.weight);
  is_open_ = false;
  fold_settled();
}

void WindowSample::end_requests() {
  if (is_open_) close();
  add_uses(0);
}

void WindowSample::fold_settled() {
  for (; windows_.size() > (is_open_ ? 1U : 0U) && windows_.front().outstanding == 0; windows_.pop_front()) {
    const auto& [window, streams, requests, outstanding] = windows_.front();
    add_timings(unweighted_, streams, 1);
    if (requests == 0) continue;
    requests_ += window.weight * static_cast<double>(requests);
    if (window.is_burst) {
      add_timings(bursts_.next(), streams, 1);
    } else {
      add_timings(window.is_certain ? certain_ : drawn_.next(), streams,
                  count_of(window.weight * whole_weight));
    }
  }
}

void WindowSample::on_issue(const Operation& request) {
  if (request.ref.index() >= window_of_.size()) window_of_.resize(2 * std::size_t{request.ref.index()} + 1);
  Open* const own = window_of_[request.ref.index()] = is_open_ ? &windows_.back() : nullptr;
  if (own == nullptr) return;
  ++own->outstanding;
  own->requests += request.owner.counted && moves_data(request.access.op) ? 1U : 0U;
}

StreamTiming& WindowSample::timing_of(const Operation& request) {
  Open* const own = window_of_[request.ref.index()];
  return (own != nullptr ? own->streams : unweighted_)[request.owner.stream];
}

void WindowSample::on_complete(const Operation& request) {
  if (Open* const own = window_of_[request.ref.index()]; own != nullptr && --own->outstanding == 0)
    fold_settled();
}

void WindowSample::check(double estimate, std::uint64_t count, const std::string& what) {
  constexpr std::uint64_t fewest = 1000;
  if (!misjudged_ && count >= fewest && std::abs(estimate / static_cast<double>(count) - 1) > 0.2)
    misjudged_ = what;
}

void WindowSample::extend_work(std::size_t station, double factor, TierScale& scale) {
  const StationSample::Work& seen = work_.seen[station];
  StationSample::Work whole;
  whole.add(work_.whole[station], factor);
  // A store's device moves every block that the store has counted, so its bytes need no estimate.
  if (const std::uint32_t tier = stations_[station]->place.tier; runtime_.scenario.tiers[tier].is_store()) {
    TierCounters all;
    for (const std::size_t stream : topology_.streams_through(tier))
      all += runtime_.streams[stream].tiers[topology_.column(tier)];
    if (all.writes > all.reads / 20)
      check(whole.written, all.writes,
            "the writes of tier " + quote(runtime_.scenario.tiers[tier].table_name()));
    whole.read = static_cast<double>(all.reads);
    whole.written = static_cast<double>(all.writes);
  }
  scale.reads = ratio_or(whole.read, seen.read, 1);
  scale.writes = ratio_or(whole.written, seen.written, 1);
  scale.disk = {.accesses = count_of(whole.accesses),
                .merged = count_of(whole.merged),
                .seek_nanos = count_of(whole.seek),
                .rotation_nanos = count_of(whole.rotation)};
}

void WindowSample::extend_loads(double factor, Timing& timing, std::vector<TierScale>& scales) const {
  const double per_time = factor / std::max(timing.end - timing.begin, Nanos{1}).real();
  const auto share = [&](double busy) { return std::clamp(busy * per_time, 0.0, 1.0); };
  std::vector<LinkLoad> links;
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    const Station& station = *stations_[i];
    const StationSample::Work& work = work_.whole[i];
    links.push_back({station.report(runtime_.ops.now()) ? std::optional(share(work.busy)) : std::nullopt,
                     Bytes{count_of(work.carried * factor)}});
    if (station.place.is_link) continue;
    TierLoad& load = timing.tiers[station.place.tier];
    load.utilization = share(work.busy);
    load.queue_length = work.queued * per_time;
    if (load.busiest_drive) load.busiest_drive = share(std::max(work.busiest, work.busy));
    scales[station.place.tier].host_utilization = share(work.host_busy);
  }
  measure_links(runtime_.scenario, stations_, links, timing);
}

/// All bursts are timed, but after a gap they are not the very bursts of the whole run. So their spread is a
/// part of the error, too.
void WindowSample::extend_latencies(Timing& timing) const {
  add_timings(timing.streams, certain_, 1);
  for (std::size_t group = 0; group < group_count; ++group) {
    add_timings(timing.streams, drawn_.groups[group], 1);
    add_timings(timing.streams, bursts_.groups[group], count_of(whole_weight));
    if (drawn_.dealt > 0 && drawn_.dealt < group_count) continue;
    Streams& replicate = timing.replicates.emplace_back(certain_);
    add_timings(replicate, drawn_.groups[group], group_count);
    if (bursts_.dealt == 0) continue;
    const std::size_t own = group % bursts_.dealt;
    add_timings(replicate, bursts_.groups[own], count_of(whole_weight / bursts_.share_of(own).fraction));
  }
}

void WindowSample::give_unweighted(Timing& timing) const {
  add_timings(timing.streams, unweighted_, 1);
  timing.replicates.assign(2, unweighted_);
}

std::vector<TierScale> WindowSample::extend(Timing& timing) {
  double all_requests = 0;
  for (const StreamCounters& stream : runtime_.streams)
    all_requests += static_cast<double>(stream.requests.requests());
  const double factor = ratio_or(all_requests, requests_, 1);
  std::vector<TierScale> scales(runtime_.tiers.size());
  extend_loads(factor, timing, scales);
  add_uses(1);  // Those of a drain.
  extend_latencies(timing);
  for (std::size_t stream = 0; stream < uses_.size(); ++stream) {
    check(static_cast<double>(timing.streams[stream].latency().count()) / whole_weight * factor,
          runtime_.streams[stream].requests.requests(),
          "the requests of stream " + quote(runtime_.scenario.streams[stream].name));
    for (std::size_t column = 0; column < uses_[stream].size(); ++column)
      timing.streams[stream].devices[column] = uses_[stream][column].rounded(factor);
  }
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    if (!stations_[i]->place.is_link) extend_work(i, factor, scales[stations_[i]->place.tier]);
  }
  return scales;
}

}  // namespace tiersim
