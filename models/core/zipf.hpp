#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tiersim/core/elementary.hpp"
#include "tiersim/core/random.hpp"

namespace tiersim {

/// Draws rank k of [0, n) with probability proportional to 1 / (k + 1)^alpha, in constant memory, by
/// rejection-inversion (Hörmann and Derflinger, ACM TOMACS 1996).
class Zipf {
 public:
  Zipf(std::uint64_t n, double alpha);

  std::uint64_t operator()(Random& random) const;
  /// The same ranks as one by one, in less time.
  void fill(std::span<std::uint64_t> ranks, Random& random) const;

  /// The rank for a number in [0, 1), unless the number is rejected.
  std::optional<std::uint64_t> rank_at(double unit) const;
  /// The same with no logarithm, or nothing if the error of its series leaves any doubt.
  std::optional<std::uint64_t> quick_rank_at(double unit) const { return sure_rank(series(place_of(unit))); }

 private:
  /// The series may err by this share at the end of a piece, where it errs most; it is trusted far less.
  static constexpr double series_error = 1e-11;
  static constexpr double doubt = 100 * series_error;

  /// Where one piece of [0, 1) begins in the inverse of the area, and the relative slope there. Both are 0
  /// if the series is too coarse for the piece.
  struct Piece {
    double start;
    double slope;
  };

  double weight(double x) const;
  double area(double x) const;
  double area_inverse(double area) const;
  double area_at(double unit) const { return low_ + unit * (high_ - low_); }
  /// The start of the number's piece, and its slope times the way into it.
  Piece place_of(double unit) const {
    const double place = unit * piece_count_;
    const auto number = static_cast<std::int64_t>(place);
    const Piece piece = pieces_[static_cast<std::size_t>(number)];
    return {piece.start, piece.slope * (place - static_cast<double>(number))};
  }
  double series(Piece place) const { return place.start * elementary::polynomial(terms_, place.slope); }
  std::optional<std::uint64_t> sure_rank(double x) const {
    const double raised = x + 0.5;
    const auto rank = static_cast<std::int64_t>(raised);
    const double gap = static_cast<double>(rank) - x;
    const auto index = static_cast<std::uint64_t>(rank - 1);
    if (index >= n_ || gap - doubt * x <= -0.5 || gap + doubt * x >= surely_accepted_) return std::nullopt;
    return index;
  }

  std::uint64_t n_;
  double alpha_;
  double low_;
  double high_;
  double surely_accepted_;          ///< At most a half.
  std::array<double, 10> terms_{};  ///< Of the Taylor series of the inverse, which all pieces share.
  double piece_count_;              ///< As each draw needs it.
  std::vector<Piece> pieces_;
};

}  // namespace tiersim
