#include "tiersim/core/random.hpp"

#include <algorithm>
#include <cmath>

namespace tiersim {

Random Random::for_name(std::string_view name) const {
  Random derived(Random(state_).next());
  for (const char c : name) derived = Random(derived.next() ^ static_cast<unsigned char>(c));
  return Random(derived.next());
}

double Random::exponential() { return -std::log1p(-unit()); }

Zipf::Zipf(std::uint64_t n, double alpha)
    : n_(n),
      alpha_(alpha),
      low_(area(1.5) - 1),
      high_(area(static_cast<double>(n) + 0.5)),
      surely_accepted_(2 - area_inverse(area(2.5) - weight(2))) {}

std::uint64_t Zipf::operator()(Random& random) const {
  for (;;) {
    const double drawn = low_ + random.unit() * (high_ - low_);
    const double x = area_inverse(drawn);
    const double rank = std::clamp(std::round(x), 1.0, static_cast<double>(n_));
    if (rank - x <= surely_accepted_ || drawn >= area(rank + 0.5) - weight(rank)) {
      return std::min(static_cast<std::uint64_t>(rank), n_) - 1;
    }
  }
}

double Zipf::weight(double x) const { return std::pow(x, -alpha_); }

// The integral of the weight from 1 to x, written so that it stays exact as alpha nears 1.
double Zipf::area(double x) const {
  return alpha_ == 1 ? std::log(x) : std::expm1((1 - alpha_) * std::log(x)) / (1 - alpha_);
}

double Zipf::area_inverse(double area) const {
  return std::exp(alpha_ == 1 ? area : std::log1p(std::max(area * (1 - alpha_), -1.0)) / (1 - alpha_));
}

}  // namespace tiersim
