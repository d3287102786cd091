#include "tiersim/device/platter.hpp"

#include <algorithm>
#include <cmath>

namespace tiersim {
namespace {

/// The mean of x ^ p, where x is the distance between two random addresses as a share of all tracks. With
/// k = (outer - inner) / (outer + inner), the density of x is 2 (1 - x) + 2 k^2 (1/3 - x + 2 x^3 / 3).
double mean_power_of_distance(double p, double k) {
  return 2 / (p + 1) - 2 / (p + 2) + 2 * k * k * (1 / (3 * (p + 1)) - 1 / (p + 2) + 2 / (3 * (p + 4)));
}

double seek_exponent(const PlatterSpec& spec) {
  if (spec.seek.full == spec.seek.track) return 1;
  const double wanted = (spec.seek.average - spec.seek.track) / (spec.seek.full - spec.seek.track);
  const double outer = spec.outer.bytes_per_second;
  const double inner = spec.inner.bytes_per_second;
  double low = 0;
  double high = 1e4;
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (mean_power_of_distance(middle, (outer - inner) / (outer + inner)) > wanted ? low : high) = middle;
  }
  return high;
}

}  // namespace

Platter::Platter(const PlatterSpec& spec)
    : spec_(spec),
      longest_seek_(std::max<std::int64_t>(spot_of(spec.size - Bytes{1}).track, 2)),
      power_(seek_exponent(spec)) {
  for (std::size_t step = 0; step <= step_of(longest_seek_) + 1; ++step) {
    const auto least = std::bit_cast<double>((first_step + step) << (52 - step_bits));
    bounds_.push_back(seek_time({}, {static_cast<std::int64_t>(std::ceil(least)) - 1}));
  }
}

Nanos Platter::scan_time(Bytes address) const {
  // The rate falls evenly in time, so its square falls evenly with the address.
  const double outer = spec_.outer.bytes_per_second;
  const double inner = spec_.inner.bytes_per_second / outer;
  const double here = std::sqrt(1 - (1 - inner * inner) * std::min(address / spec_.size, 1.0));
  return Bandwidth{outer * (1 + here) / 2}.time_for(address);
}

Nanos Platter::seek_time(Spot from, Spot to) const {
  if (from.track == to.track) return {};
  const double share =
      static_cast<double>(std::abs(to.track - from.track) - 1) / static_cast<double>(longest_seek_ - 1);
  return spec_.seek.track + (spec_.seek.full - spec_.seek.track).scaled(power_(share));
}

Nanos Platter::rotation_time(Nanos now, Spot to) const {
  const Nanos wait = to.angle - angle_at(now);
  return wait.count < 0 ? wait + spec_.turn : wait;
}

}  // namespace tiersim
