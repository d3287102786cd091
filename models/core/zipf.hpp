#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "tiersim/core/random.hpp"

namespace tiersim {

/// Draws rank k of [0, n) with probability proportional to 1 / (k + 1)^alpha, in constant memory, by
/// rejection-inversion (Hörmann and Derflinger, ACM TOMACS 1996).
class Zipf {
 public:
  Zipf(std::uint64_t n, double alpha);

  std::uint64_t operator()(Random& random) const {
    const double unit = random.unit();
    if (const auto rank = quick_rank_at(unit)) [[likely]] {
      return *rank;
    }
    return draw_from(unit, random);
  }

  /// The rank for a number in [0, 1), unless the number is rejected.
  std::optional<std::uint64_t> rank_at(double unit) const;
  /// The same with no logarithm, or nothing if the error of its series leaves any doubt.
  std::optional<std::uint64_t> quick_rank_at(double unit) const {
    const double place = unit * piece_count_;
    const auto piece = static_cast<std::int64_t>(place);
    const double x = series(pieces_[static_cast<std::size_t>(piece)], place - static_cast<double>(piece));
    const double raised = x + 0.5;
    const auto rank = static_cast<std::int64_t>(raised);
    const double gap = static_cast<double>(rank) - x;
    const auto index = static_cast<std::uint64_t>(rank - 1);
    if (index >= n_ || gap - doubt * x <= -0.5 || gap + doubt * x >= surely_accepted_) return std::nullopt;
    return index;
  }

 private:
  /// The series may err by this share at the end of a piece, where it errs most; it is trusted far less.
  static constexpr double series_error = 1e-11;
  static constexpr double doubt = 100 * series_error;

  using Pair = double __attribute__((vector_size(16)));

  /// Where one piece of [0, 1) begins in the inverse of the area, and the relative slope there. Both are 0
  /// if the series is too coarse for the piece.
  struct Piece {
    double start = 0;
    double slope = 0;
  };

  double weight(double x) const;
  double area(double x) const;
  double area_inverse(double area) const;
  double area_at(double unit) const { return low_ + unit * (high_ - low_); }
  /// The even and the odd terms are summed side by side.
  double series(Piece piece, double into) const {
    const double step = piece.slope * into;
    Pair sums = {terms_[terms_.size() - 2], terms_.back()};
    for (std::size_t k = terms_.size() - 2; k > 0; k -= 2)
      sums = sums * (step * step) + Pair{terms_[k - 2], terms_[k - 1]};
    return piece.start * (sums[0] + sums[1] * step);
  }
  /// By logarithms, from this number and as many more as it takes.
  std::uint64_t draw_from(double unit, Random& random) const;

  std::uint64_t n_;
  double alpha_;
  double low_;
  double high_;
  double surely_accepted_;  ///< At most a half.
  alignas(Pair)
      std::array<double, 10> terms_{};  ///< Of the Taylor series of the inverse, which all pieces share.
  double piece_count_;                  ///< As each draw needs it.
  std::vector<Piece> pieces_;
};

}  // namespace tiersim
