#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "tiersim/core/random.hpp"

namespace tiersim {

/// Draws rank k of [0, n) with probability proportional to 1 / (k + 1)^alpha, in constant memory, by
/// rejection-inversion (Hörmann and Derflinger, ACM TOMACS 1996).
class Zipf {
 public:
  Zipf(std::uint64_t n, double alpha);

  std::uint64_t operator()(Random& random) const;

  /// The rank for a number in [0, 1), unless the number is rejected.
  std::optional<std::uint64_t> rank_at(double unit) const;
  /// The same with no logarithm, or nothing if the error of its series leaves any doubt.
  std::optional<std::uint64_t> quick_rank_at(double unit) const;

 private:
  static constexpr std::size_t pieces = 64;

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
  double series(Piece piece, double into) const;

  std::uint64_t n_;
  double alpha_;
  double low_;
  double high_;
  double surely_accepted_;
  std::array<double, 10> terms_{};  ///< Of the Taylor series of the inverse, which all pieces share.
  std::array<Piece, pieces> pieces_{};
};

}  // namespace tiersim
