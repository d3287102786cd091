#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). The standard library's distributions differ between
/// implementations, so none is used.
class Random {
 public:
  explicit Random(std::uint64_t seed = 0) : state_(seed) {}

  /// A generator of its own for one named user of this one, which it leaves as it is.
  Random for_name(std::string_view name) const;

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30U) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27U) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31U;
  }

  /// Uniform in [0, bound), with no bias.
  std::uint64_t below(std::uint64_t bound) {
    Uint128 product = Uint128{next()} * bound;
    if (static_cast<std::uint64_t>(product) < bound) {
      while (static_cast<std::uint64_t>(product) < -bound % bound) product = Uint128{next()} * bound;
    }
    return static_cast<std::uint64_t>(product >> 64U);
  }

  /// Uniform in [0, 1).
  double unit() { return static_cast<double>(next() >> 11U) * 0x1p-53; }
  bool chance(double probability) { return unit() < probability; }
  /// Exponential with mean 1.
  double exponential();
  /// Normal with mean 0 and deviation 1. Many at once take far less time each.
  void fill_normal(std::span<double> draws);

 private:
  std::uint64_t state_;
};

}  // namespace tiersim
