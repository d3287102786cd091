#include "tiersim/core/zipf.hpp"

#include <algorithm>
#include <cmath>

namespace tiersim {

Zipf::Zipf(std::uint64_t n, double alpha)
    : n_(n),
      alpha_(alpha),
      low_(area(1.5) - 1),
      high_(area(static_cast<double>(n) + 0.5)),
      surely_accepted_(std::min(2 - area_inverse(area(2.5) - weight(2)), 0.5)),
      // Above 1, the inverse grows so steeply that the series suits only short pieces.
      piece_count_(alpha > 1 ? 512 : 64),
      pieces_(static_cast<std::size_t>(piece_count_)) {
  terms_[0] = 1;
  for (std::size_t k = 1; k < terms_.size(); ++k) {
    const auto order = static_cast<double>(k);
    terms_[k] = terms_[k - 1] * (1 - (order - 1) * (1 - alpha)) / order;
  }
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const double start = area_inverse(area_at(static_cast<double>(i) / piece_count_));
    const double end = area_inverse(area_at(static_cast<double>(i + 1) / piece_count_));
    const Piece piece{start, (high_ - low_) / piece_count_ * std::pow(start, alpha - 1)};
    if (end < 1 / doubt && std::abs(series(piece) - end) < series_error * end) pieces_[i] = piece;
  }
}

std::uint64_t Zipf::operator()(Random& random) const {
  for (;;) {
    const double unit = random.unit();
    if (const auto rank = quick_rank_at(unit)) return *rank;
    if (const auto rank = rank_at(unit)) return *rank;
  }
}

/// Step by step for a group of draws, so that the processor can work on several at once.
void Zipf::fill(std::span<std::uint64_t> ranks, Random& random) const {
  constexpr std::size_t group = 64;
  std::array<double, group> units;
  std::array<Piece, group> places;
  std::array<double, group> inverses;
  while (!ranks.empty()) {
    const std::size_t count = std::min(ranks.size(), group);
    for (std::size_t i = 0; i < count; ++i) units[i] = random.unit();
    for (std::size_t i = 0; i < count; ++i) places[i] = place_of(units[i]);
    for (std::size_t i = 0; i < count; ++i) inverses[i] = series(places[i]);
    std::size_t accepted = 0;
    for (std::size_t i = 0; i < count; ++i) {
      if (const auto sure = sure_rank(inverses[i])) {
        ranks[accepted++] = *sure;
      } else if (const auto rank = rank_at(units[i])) {
        ranks[accepted++] = *rank;
      }
    }
    ranks = ranks.subspan(accepted);
  }
}

std::optional<std::uint64_t> Zipf::rank_at(double unit) const {
  const double drawn = area_at(unit);
  const double x = area_inverse(drawn);
  const double rank = std::clamp(std::round(x), 1.0, static_cast<double>(n_));
  if (rank - x <= surely_accepted_ || drawn >= area(rank + 0.5) - weight(rank))
    return std::min(static_cast<std::uint64_t>(rank), n_) - 1;
  return std::nullopt;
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
