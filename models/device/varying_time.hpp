#pragma once

#include <cmath>
#include <string>

#include "tiersim/core/elementary.hpp"
#include "tiersim/core/parameters.hpp"
#include "tiersim/core/random.hpp"

namespace tiersim {

/// A log-normal time: that of the keys `read` and `read_variation`, or `write` and `write_variation`.
struct VaryingTime {
  Nanos mean;
  double sigma = 0;  ///< Of its logarithm.

  VaryingTime(const Settings& settings, const std::string& kind)
      : mean(settings.find<Nanos>(kind).value_or(settings.get<Nanos>("read"))),
        sigma(std::sqrt(std::log1p(std::pow(settings.number(kind + "_variation"), 2)))) {}

  /// What to multiply the mean by.
  double factor(Random& random) const {
    if (sigma == 0) return 1;
    const double radius = std::sqrt(2 * random.exponential());
    const double normal = radius * elementary::cos_of_turn(random.unit());
    return elementary::exp(sigma * normal - sigma * sigma / 2);
  }
};

inline Parameter variation_parameter(const std::string& kind) {
  return {.name = kind + "_variation",
          .kind = Kind::number,
          .summary = "Standard deviation of `" + kind + "`, over its mean.",
          .fallback = 0.0,
          .most = 3};
}

inline Parameter ceiling_parameter(const std::string& kind) {
  return {.name = kind + "_iops",
          .kind = Kind::number,
          .summary = "The most " + kind + "s a second; no such ceiling if left out.",
          .least = 1};
}

/// The least time between two I/Os that such a ceiling allows.
inline Nanos spacing_of(const Settings& settings, const std::string& kind) {
  const auto iops = settings.find<double>(kind + "_iops");
  return iops ? seconds(1).scaled(1 / *iops) : Nanos{};
}

}  // namespace tiersim
