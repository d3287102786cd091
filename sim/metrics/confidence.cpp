#include "tiersim/metrics/confidence.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace tiersim {
namespace {

/// The chance that |T| < sqrt(degrees) * tan(angle). In that angle the density is a power of the cosine,
/// whose integral is a finite series.
double chance_within(double angle, std::size_t degrees) {
  const double cosine = std::cos(angle);
  const bool odd = degrees % 2 == 1;
  double term = odd ? cosine : 1;
  double sum = 0;
  for (std::size_t power = degrees % 2; power < degrees; power += 2) {
    sum += term;
    term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
}

double critical_t(std::size_t degrees) {
  double low = 0;
  double high = std::numbers::pi / 2;
  for (int step = 0; step < 50; ++step) {
    const double middle = (low + high) / 2;
    (chance_within(middle, degrees) < 0.95 ? low : high) = middle;
  }
  // Rounded, so that the last bit of a maths library does not show in the results.
  return std::round(std::sqrt(static_cast<double>(degrees)) * std::tan(low) * 1e6) / 1e6;
}

}  // namespace

Confidence::Confidence(std::size_t sample_size) : critical_t_(critical_t(sample_size - 1)) {}

Estimate Confidence::of(std::span<const double> sample) const {
  const auto size = static_cast<double>(sample.size());
  const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / size;
  double squares = 0;
  for (const double value : sample) squares += (value - mean) * (value - mean);
  return {mean, critical_t_ * std::sqrt(squares / (size - 1) / size)};
}

}  // namespace tiersim
