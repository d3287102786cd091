#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

/// The functions that random draws need, by series that are within 1e-13 of them. They have no branch, and
/// unlike the C library's they give the same bits on every processor.
namespace tiersim::elementary {

/// In pairs of terms, which halves the chain of dependent operations.
template <std::size_t Count>
double polynomial(const std::array<double, Count>& terms, double x) {
  static_assert(Count % 2 == 0);
  double sum = terms[Count - 1] * x + terms[Count - 2];
  for (std::size_t k = Count - 2; k > 0; k -= 2) sum = sum * (x * x) + (terms[k - 1] * x + terms[k - 2]);
  return sum;
}

/// The first term is 1, and `ratio(k)` is that of term k to the one before it.
template <std::size_t Count>
constexpr std::array<double, Count> series(double (*ratio)(double)) {
  std::array<double, Count> terms{1};
  for (std::size_t k = 1; k < Count; ++k) terms[k] = terms[k - 1] * ratio(static_cast<double>(k));
  return terms;
}

/// For x from 1e-300 to 1e300.
inline double log(double x) {
  static constexpr auto atanh = series<8>([](double k) { return (2 * k - 1) / (2 * k + 1); });
  const auto bits = std::bit_cast<std::int64_t>(x);
  const std::int64_t exponent = (bits - std::bit_cast<std::int64_t>(std::numbers::sqrt2 / 2)) >> 52;
  const auto rest = std::bit_cast<double>(bits - exponent * (std::int64_t{1} << 52));
  const double s = (rest - 1) / (rest + 1);
  return static_cast<double>(exponent) * std::numbers::ln2 + 2 * s * polynomial(atanh, s * s);
}

/// For x from -100 to 100.
inline double exp(double x) {
  static constexpr auto terms = series<12>([](double k) { return 1 / k; });
  constexpr std::int64_t bias = 1023;
  const auto biased = static_cast<std::int64_t>(x * std::numbers::log2e + (bias + 0.5));
  return std::bit_cast<double>(biased << 52) *
         polynomial(terms, x - static_cast<double>(biased - bias) * std::numbers::ln2);
}

/// For a share of a turn from 0 to 1.
inline double cos_of_turn(double share) {
  static constexpr auto sine = series<10>([](double k) { return -1 / (2 * k * (2 * k + 1)); });
  const double angle = 2 * std::numbers::pi * (std::abs(share - 0.5) - 0.25);
  return angle * polynomial(sine, angle * angle);
}

}  // namespace tiersim::elementary
