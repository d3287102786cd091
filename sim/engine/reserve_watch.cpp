#include "tiersim/engine/reserve_watch.hpp"

#include <bit>
#include <cmath>

namespace tiersim {

ReserveWatch::ReserveWatch(const std::vector<Tier*>& tiers) {
  for (const Tier* tier : tiers) {
    tier->add_reserves(latest_);
    if (latest_.size() > courses_.size()) tiers_.push_back(tier);
    courses_.resize(latest_.size(), {tier->index});
  }
}

void ReserveWatch::ask_tiers() {
  latest_.clear();
  for (const Tier* tier : tiers_) tier->add_reserves(latest_);
  ensure(latest_.size() == courses_.size(), "a part always gives the same reserves");
}

[[gnu::noinline]] void ReserveWatch::look(Nanos now) {
  constexpr std::int64_t looks = 128;
  ask_tiers();
  if (requests_ == 0) first_ = now;
  for (std::size_t i = 0; i < courses_.size(); ++i) {
    if (requests_ == 0) courses_[i].work_at_start = latest_[i].work;
    courses_[i].used.note(requests_, latest_[i].used);
  }
  const std::int64_t stride = std::max<std::int64_t>(
      static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(requests_))) / looks, 1);
  next_look_ = (requests_ / stride + 1) * stride;
  long_pause_ = (now - first_) / looks;
}

std::vector<ReserveUse> ReserveWatch::finish() {
  std::vector<ReserveUse> uses;
  if (requests_ < 4) return uses;
  ask_tiers();
  for (std::size_t i = 0; i < courses_.size(); ++i) {
    const std::vector<double>& lows = courses_[i].used.lows();
    const std::array<double, 4> lowest = lowest_by_quarter(std::span(lows));
    const double work = std::max(latest_[i].work - courses_[i].work_at_start, 0.0);
    // Where n arrivals are only just kept up with, they leave about the square root of n by chance.
    const double by_chance = std::max({16.0, std::sqrt(work), work / 1000});
    const double rise = std::min(lowest[2], lowest[3]) - std::min(lowest[0], lowest[1]);
    if (rise <= by_chance || latest_[i].size == 0) continue;
    ReserveUse& use =
        uses.emplace_back(ReserveUse{courses_[i].tier, latest_[i], Share{rise / std::max(work, rise)}});
    if (lowest[3] - lowest[2] <= by_chance / 2) continue;
    const std::size_t spans = 3 * lows.size() / 4 - lows.size() / 2;
    use.late_rise = lowest[3] - lowest[2];
    use.late_time = (last_ - first_)
                        .scaled(static_cast<double>(spans) * static_cast<double>(courses_[i].used.width()) /
                                static_cast<double>(requests_));
  }
  return uses;
}

}  // namespace tiersim
