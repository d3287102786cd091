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

double ratio_or(double part, double whole, double otherwise) { return whole > 0 ? part / whole : otherwise; }

}  // namespace

void WindowSample::Use::add(const DeviceUse& use, double weight) {
  reads += weight * static_cast<double>(use.ios - use.writes);
  writes += weight * static_cast<double>(use.writes);
  service += weight * static_cast<double>(use.service_nanos);
  wait += weight * static_cast<double>(use.wait_nanos);
}

DeviceUse WindowSample::Use::rounded(double factor) const {
  const auto count = [&](double ios) {
    return static_cast<std::uint64_t>(std::llround(std::max(ios, 0.0) * factor));
  };
  return {count(reads) + count(writes), static_cast<Int128>(service * factor),
          static_cast<Int128>(wait * factor), count(writes)};
}

WindowSample::WindowSample(Hierarchy& hierarchy)
    : runtime_(hierarchy.runtime()),
      topology_(hierarchy.topology()),
      stations_(hierarchy.timed_parts().stations()),
      certain_(runtime_.streams.size()),
      groups_(group_count, certain_) {
  begin_measuring();
}

void WindowSample::begin_measuring() {
  measured_from_ = runtime_.ops.now();
  uses_.clear();
  for (const std::vector<DeviceUse>& columns : runtime_.device_uses) uses_.emplace_back(columns.size());
  busy_.assign(stations_.size(), 0);
  done_before_.clear();
  for (const auto& station : stations_) done_before_.push_back(station->done);
  note_uses();
}

Nanos WindowSample::busy_time(const Station& station) const {
  const Nanos now = runtime_.ops.now();
  if (now == measured_from_) return {};
  const std::optional<DeviceReport> report = station.report(now);
  return (now - measured_from_)
      .scaled(report ? std::max(report->utilization, report->busiest_drive.value_or(0)) : 0);
}

Nanos WindowSample::busiest() const {
  return busy_before_.empty() ? Nanos{} : std::ranges::max(busy_before_);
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
  Nanos most;
  for (std::size_t i = 0; i < stations_.size(); ++i)
    most = std::max(most, busy_before_[i].scaled(open_share_of(*stations_[i]).fraction));
  return {most / std::max(runtime_.ops.now() - measured_from_, Nanos{1})};
}

void WindowSample::note_uses() {
  uses_before_ = runtime_.device_uses;
  busy_before_.clear();
  for (const auto& station : stations_) busy_before_.push_back(busy_time(*station));
}

/// Those since they were last noted.
void WindowSample::add_uses(double weight) {
  for (std::size_t stream = 0; stream < uses_.size(); ++stream) {
    for (std::size_t column = 0; column < uses_[stream].size(); ++column) {
      uses_[stream][column].add(runtime_.device_uses[stream][column], weight);
      uses_[stream][column].add(uses_before_[stream][column], -weight);
    }
  }
  const std::vector<Nanos> before = busy_before_;
  note_uses();
  for (std::size_t i = 0; i < busy_.size(); ++i) busy_[i] += weight * (busy_before_[i] - before[i]).real();
}

void WindowSample::open(const Window& window) {
  note_uses();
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
  note_uses();
}

void WindowSample::fold_settled() {
  for (; windows_.size() > (is_open_ ? 1U : 0U) && windows_.front().outstanding == 0; windows_.pop_front()) {
    const auto& [window, streams, requests, outstanding] = windows_.front();
    if (requests == 0) continue;
    requests_ += window.weight * static_cast<double>(requests);
    add_timings(window.is_certain ? certain_ : groups_[dealt_++ % group_count], streams,
                static_cast<std::uint64_t>(std::llround(window.weight * whole_weight)));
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
  return own != nullptr ? own->streams[request.owner.stream] : nowhere_;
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

/// A store's device moves every block that the store has counted, so its bytes need no estimate.
void WindowSample::fit_to_store(const Station& station, std::size_t number, TierScale& scale) {
  const std::uint32_t tier = station.place.tier;
  TierCounters all;
  for (const std::size_t stream : topology_.streams_through(tier))
    all += runtime_.streams[stream].tiers[topology_.column(tier)];
  const auto seen = [&](IoKind kind) {
    const auto index = static_cast<std::size_t>(kind);
    return (station.done.at(index).blocks - done_before_[number].at(index).blocks).real();
  };
  if (all.writes > all.reads / 20) {
    check(seen(IoKind::write) * scale.writes, all.writes,
          "the writes of tier " + quote(runtime_.scenario.tiers[tier].table_name()));
  }
  scale.reads = ratio_or(static_cast<double>(all.reads), seen(IoKind::read), scale.reads);
  scale.writes = ratio_or(static_cast<double>(all.writes), seen(IoKind::write), scale.writes);
}

std::vector<TierScale> WindowSample::extend(Timing& timing, Share timed) {
  const std::vector<Nanos> busy_seen = busy_before_;
  const std::vector<double> busy_whole = busy_;
  add_uses(1);  // Those of a drain.
  add_timings(timing.streams, certain_, 1);
  for (const Streams& group : groups_) {
    add_timings(timing.streams, group, 1);
    if (dealt_ == 0 || dealt_ >= group_count)
      add_timings(timing.replicates.emplace_back(certain_), group, group_count);
  }
  double all_requests = 0;
  for (const StreamCounters& stream : runtime_.streams)
    all_requests += static_cast<double>(stream.requests.requests());
  const double factor = ratio_or(all_requests, requests_, 1);
  std::vector<Use> whole(runtime_.tiers.size());
  std::vector<Use> seen(runtime_.tiers.size());
  for (std::size_t stream = 0; stream < uses_.size(); ++stream) {
    check(static_cast<double>(timing.streams[stream].latency().count()) / whole_weight * factor,
          runtime_.streams[stream].requests.requests(),
          "the requests of stream " + quote(runtime_.scenario.streams[stream].name));
    for (const std::size_t tier : topology_.reach(stream)) {
      DeviceUse& use = timing.streams[stream].devices[topology_.column(tier)];
      seen[tier].add(use, 1);
      whole[tier].add(use = uses_[stream][topology_.column(tier)].rounded(factor), 1);
    }
  }
  const double usual = ratio_or(all_requests, static_cast<double>(timing.timed_requests.value_or(0)), 1);
  std::vector<TierScale> scales;
  for (std::size_t tier = 0; tier < whole.size(); ++tier) {
    const auto grown = [&](double Use::*figure) {
      return ratio_or(whole[tier].*figure, seen[tier].*figure, usual);
    };
    scales.push_back({grown(&Use::reads), grown(&Use::writes), 1, grown(&Use::wait) * timed.fraction,
                      usual * timed.fraction});
  }
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    const Station::Place& place = stations_[i]->place;
    if (place.is_link) continue;
    scales[place.tier].utilization =
        ratio_or(busy_whole[i] * factor, busy_seen[i].real(), usual) * timed.fraction;
    if (runtime_.scenario.tiers[place.tier].is_store()) fit_to_store(*stations_[i], i, scales[place.tier]);
  }
  return scales;
}

}  // namespace tiersim
