#pragma once

#include <array>
#include <cmath>
#include <string>

#include "tiersim/core/elementary.hpp"
#include "tiersim/core/parameters.hpp"
#include "tiersim/core/random.hpp"

namespace tiersim {

/// A device's random numbers.
class Draws {
 public:
  /// If it gives only normal ones, it draws them ahead, which changes none.
  Draws(Random random, bool only_normal) : random_(random), at_once_(only_normal ? normals_.size() : 1) {}

  double unit() { return random_.unit(); }
  double normal() {
    if (next_ == at_once_) {
      random_.fill_normal(std::span(normals_).first(at_once_));
      next_ = 0;
    }
    return normals_[next_++];
  }

 private:
  Random random_;
  std::array<double, 16> normals_{};
  std::size_t at_once_;
  std::size_t next_ = at_once_;
};

/// A log-normal time: that of the keys `read` and `read_variation`, or `write` and `write_variation`.
struct VaryingTime {
  Nanos mean;
  double sigma = 0;  ///< Of its logarithm.

  VaryingTime(const Settings& settings, const std::string& kind)
      : mean(settings.find<Nanos>(kind).value_or(settings.get<Nanos>("read"))),
        sigma(std::sqrt(std::log1p(std::pow(settings.number(kind + "_variation"), 2)))) {}

  /// What to multiply the mean by.
  double factor(Draws& draws) const {
    return sigma == 0 ? 1 : elementary::exp(sigma * draws.normal() - sigma * sigma / 2);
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
