#include "tiersim/engine/queue_growth.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace tiersim {

[[gnu::noinline]] void QueueGrowth::add_spans(Nanos now) {
  constexpr std::int64_t most_spans = 64;
  if (floors_.empty()) origin_ = now;
  if (!floors_.empty()) floors_.back() = std::min(floors_.back(), outstanding_);
  for (; (now - origin_).count / width_.count >= most_spans; width_ += width_) {
    for (std::size_t i = 0; i < floors_.size(); i += 2)
      floors_[i / 2] = std::min(floors_[i], floors_[std::min(i + 1, floors_.size() - 1)]);
    floors_.resize((floors_.size() + 1) / 2);
  }
  const std::int64_t spans = (now - origin_).count / width_.count + 1;
  floors_.resize(static_cast<std::size_t>(spans), outstanding_);
  span_end_ = origin_ + width_ * spans;
}

bool QueueGrowth::keeps_growing(Share share) const {
  constexpr double fewest = 8;
  if (static_cast<double>(last_requests_) < fewest) return false;
  const double reaching = static_cast<double>(arrivals_) * share.fraction;
  const double mean_size = arrived_.real() / static_cast<double>(arrivals_);
  // A cache may have absorbed the load for most of the run, so its last half, quarter and eighth are tried
  // too.
  for (std::size_t part = 1; part <= 8 && floors_.size() / part >= 4; part *= 2) {
    const std::span<const Blocks> tail = std::span(floors_).last(floors_.size() / part);
    std::array<Blocks, 4> lowest;
    for (std::size_t i = 0; i < 4; ++i) {
      const std::size_t first = i * tail.size() / 4;
      lowest[i] = std::ranges::min(tail.subspan(first, (i + 1) * tail.size() / 4 - first));
    }
    // At a station that just keeps up, n arrivals leave a queue of about the square root of n.
    const double by_chance = 2 * std::sqrt(reaching / static_cast<double>(part));
    if (std::ranges::adjacent_find(lowest, std::greater_equal()) == lowest.end() &&
        (lowest.back() - lowest.front()).real() >= mean_size * std::max({fewest, by_chance, reaching / 200}))
      return true;
  }
  return false;
}

bool QueueGrowth::once_swamped(Nanos begin) const {
  constexpr double fewest = 1000;
  const auto peak = std::ranges::max_element(floors_);
  if (peak - floors_.begin() < 3 || std::adjacent_find(peak - 3, peak + 1, std::greater_equal()) != peak + 1)
    return false;
  const auto measured =
      std::clamp<std::int64_t>((begin - origin_).count / width_.count, 0, std::ssize(floors_) - 1);
  const Blocks held = *std::max_element(floors_.begin() + measured, floors_.end());
  const auto least = [&](double share) {
    return arrived_.scaled(std::max(share, fewest / static_cast<double>(arrivals_)));
  };
  const auto high = std::count_if(floors_.begin() + measured, floors_.end(),
                                  [&](Blocks floor) { return floor >= least(0.01); });
  return held >= least(0.1) || 2 * high > std::ssize(floors_) - measured;
}

}  // namespace tiersim
