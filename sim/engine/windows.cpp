#include "tiersim/engine/windows.hpp"

#include <fmt/format.h>

#include "tiersim/metrics/confidence.hpp"
#include "tiersim/metrics/settling.hpp"

namespace tiersim {
namespace {

bool runs_out_within(const ReserveUse& use, Nanos time) {
  const double room = use.at_end.size - use.at_end.used;
  return use.at_end.kind != Reserve::Kind::spare_time && use.late_rise > 0 && room > 0 &&
         use.late_rise * time.real() > room * use.late_time.real();
}

bool is_rough(const std::vector<std::vector<StreamTiming>>& replicates) {
  std::vector<double> means;
  for (const std::vector<StreamTiming>& streams : replicates) {
    Histogram all;
    for (const StreamTiming& stream : streams) all += stream.latency();
    if (all.count() > 0) means.push_back(all.mean_microseconds());
  }
  if (means.size() < 2) return false;
  const auto interval = Confidence(means.size()).of(means);
  return interval.margin > interval.mean / 5;
}

}  // namespace

Windows::Windows(Setup setup, Hierarchy& hierarchy, Background& background, Issuers& issuers, Warmup& warmup,
                 Timing& timing)
    : sample(hierarchy),
      plan_(std::move(setup.plan)),
      hierarchy_(hierarchy),
      issuers_(issuers),
      timing_(timing),
      background_(background),
      bursts_(plan_.lead(), [this] { begin_burst(); }),
      gaps_(hierarchy, background, bursts_, issuers, warmup, timing),
      position_(setup.position),
      timed_until_(position_ + plan_.lead()) {
  timing.timed_requests = 0;
  background.report_to(bursts_);
  choose_next();
}

void Windows::choose_next() {
  do {
    window_ = plan_.next(cost_);
  } while (window_.end <= position_);
  start_ = plan_.start_of(window_, cost_);
}

void Windows::begin_burst() {
  if (sample.is_in_burst()) return;
  close();
  sample.open({.weight = 1, .is_burst = true});
}

void Windows::close() {
  if (!sample.is_open()) return;
  if (!sample.is_in_burst()) gaps_.on_close();
  sample.close();
}

void Windows::on_issue(const Operation& request) {
  bursts_.on_request();
  if (!sample.is_open() && position_ >= window_.begin) {
    sample.open(window_);
    gaps_.on_open();
  }
  if (sample.is_open() && !sample.is_in_burst()) gaps_.on_issue(request.owner.client);
  sample.on_issue(request);
  if (!moves_data(request.access.op)) return;
  ++position_;
  if (!sample.is_in_burst()) ++timed_;
  if (request.owner.counted) timing_.timed_requests = timing_.timed_requests.value_or(0) + 1;
}

void Windows::after_issue() {
  const std::uint64_t level = hierarchy_.ops().size();
  if (sample.is_in_burst()) {
    if (!bursts_.any() && level <= usual_level_) close();
  } else if (position_ > start_ || position_ <= timed_until_) {
    levels_ += level;
    usual_level_ = (levels_ + looks_) / (looks_ + 1);
    ++looks_;
  }
  if (position_ == window_.end) {
    if (!sample.is_in_burst()) close();
    note_load();
    choose_next();
    levels_ = looks_ = 0;
  }
  const bool has_gap =
      position_ > timed_until_ && position_ + plan_.lead() <= start_ && !issuers_.all_ended();
  if (has_gap && sample.is_settled() && level <= usual_level_ && background_.allows_gap() &&
      would_a_lead_restore_queues())
    gaps_.begin();
}

/// At the end of a window.
void Windows::note_load() {
  if (timed_ >= plan_.lead()) {
    cost_ = sample.busiest() / static_cast<std::int64_t>(timed_);
    open_load_ = sample.greatest_open_load();
  }
  backlog_ /= 2;
  for (const Tier* tier : hierarchy_.tiers()) backlog_ = std::max(backlog_, tier->backlog.reserve().used);
}

bool Windows::would_a_lead_restore_queues() const {
  const auto lead = static_cast<double>(plan_.lead());
  return backlog_ <= lead && settles_within(lead, open_load_);
}

std::uint64_t Windows::count_gap(std::uint64_t most) {
  const std::uint64_t done = gaps_.count(std::min(most, start_ - position_), is_measuring_);
  position_ += done;
  had_gap_ = true;
  timed_until_ = position_ + (bursts_.any() ? 0 : plan_.lead());
  levels_ = looks_ = 0;
  return done;
}

void Windows::begin_measuring() {
  is_measuring_ = true;
  date_at_begin_ = issuers_.date();
  timed_ = 0;
  sample.begin_measuring();
}

void Windows::end_requests() {
  date_at_end_ = issuers_.date();
  sample.end_requests();
}

std::vector<TierScale> Windows::extend(Result& result) {
  if (!had_gap_) {
    sample.give_unweighted(timing_);
    return {};
  }
  const Nanos whole = std::max(date_at_end_ - date_at_begin_, Nanos{1});
  const Share timed{std::max(timing_.end - timing_.begin, Nanos{1}) / whole};
  timing_.begin = date_at_begin_;
  timing_.end = date_at_end_;
  // Caches fill between the windows too, and devices only in them.
  for (ReserveUse& use : timing_.reserve_uses) {
    using enum Reserve::Kind;
    if (const Reserve::Kind kind = use.at_end.kind;
        kind == empty_cache || kind == dirty_data || kind == fast_store) {
      use.late_time = use.late_time.scaled(1 / timed.fraction);
    } else if (runs_out_within(use, whole.scaled(1 - timed.fraction))) {
      result.warnings.push_back(
          fmt::format("the device of tier {} would have used up its credits or its cache if every request "
                      "had been timed, so these latencies are too low; set windows = false",
                      quote(hierarchy_.scenario().tiers[use.tier].name)));
    }
  }
  std::vector<TierScale> scales = sample.extend(timing_);
  if (const std::optional<std::string>& misjudged = sample.misjudged()) {
    result.warnings.push_back(
        fmt::format("the windows have seen too many or too few of {}, so the timed figures may be off by "
                    "more than `ci95`; raise their `share`, or set windows = false",
                    *misjudged));
  }
  if (timing_.replicates.empty())
    result.warnings.emplace_back(
        "too few windows came after the warm-up to tell their error; set windows = false");
  if (is_rough(timing_.replicates))
    result.warnings.emplace_back(
        "the windows leave the mean latency uncertain by more than a fifth; raise their `share`, or set "
        "windows = false");
  return scales;
}

}  // namespace tiersim
