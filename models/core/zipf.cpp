#include "tiersim/core/zipf.hpp"

#include <algorithm>
#include <cmath>

namespace tiersim {
namespace {

/// The series may err by this share at the end of a piece, where it errs most; it is trusted far less.
constexpr double series_error = 1e-11;
constexpr double doubt = 100 * series_error;

}  // namespace

Zipf::Zipf(std::uint64_t n, double alpha)
    : n_(n),
      alpha_(alpha),
      low_(area(1.5) - 1),
      high_(area(static_cast<double>(n) + 0.5)),
      surely_accepted_(2 - area_inverse(area(2.5) - weight(2))) {
  terms_[0] = 1;
  for (std::size_t k = 1; k < terms_.size(); ++k) {
    const auto order = static_cast<double>(k);
    terms_[k] = terms_[k - 1] * (1 - (order - 1) * (1 - alpha)) / order;
  }
  for (std::size_t i = 0; i < pieces; ++i) {
    const double start = area_inverse(area_at(static_cast<double>(i) / pieces));
    const double end = area_inverse(area_at(static_cast<double>(i + 1) / pieces));
    const Piece piece{start, (high_ - low_) / pieces * std::pow(start, alpha - 1)};
    if (end < 1 / doubt && std::abs(series(piece, 1) - end) < series_error * end) pieces_[i] = piece;
  }
}

[[gnu::flatten]] std::uint64_t Zipf::operator()(Random& random) const {
  for (;;) {
    const double unit = random.unit();
    if (const auto rank = quick_rank_at(unit)) return *rank;
    if (const auto rank = rank_at(unit)) return *rank;
  }
}

[[gnu::noinline]] std::optional<std::uint64_t> Zipf::rank_at(double unit) const {
  const double drawn = area_at(unit);
  const double x = area_inverse(drawn);
  const double rank = std::clamp(std::round(x), 1.0, static_cast<double>(n_));
  if (rank - x <= surely_accepted_ || drawn >= area(rank + 0.5) - weight(rank))
    return std::min(static_cast<std::uint64_t>(rank), n_) - 1;
  return std::nullopt;
}

std::optional<std::uint64_t> Zipf::quick_rank_at(double unit) const {
  const auto piece = static_cast<std::int32_t>(unit * pieces);
  const double x = series(pieces_[static_cast<std::size_t>(piece)], unit * pieces - piece);
  const double raised = x + 0.5;
  const auto rank = static_cast<std::int64_t>(raised);
  const double gap = static_cast<double>(rank) - x;
  const auto index = static_cast<std::uint64_t>(rank - 1);
  if (index >= n_ || std::abs(gap) + doubt * x >= 0.5 || gap + doubt * x >= surely_accepted_)
    return std::nullopt;
  return index;
}

double Zipf::series(Piece piece, double into) const {
  const double step = piece.slope * into;
  double sum = 0;  // In pairs of terms, which halves the chain of dependent operations.
  for (std::size_t k = terms_.size(); k > 0; k -= 2)
    sum = sum * (step * step) + (terms_[k - 1] * step + terms_[k - 2]);
  return piece.start * sum;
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
