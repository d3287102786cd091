#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// Which of a fixed number of times is the earliest, and of equals the first. It is a tournament, so a change
/// replays one match in each round. All start at 0.
class Earliest {
 public:
  explicit Earliest(std::size_t count) : leaves_(std::bit_ceil(count)), winners_(2 * leaves_) {
    for (std::size_t i = 0; i < leaves_; ++i) winners_[leaves_ + i] = {i < count ? Nanos{} : never, i};
    for (std::size_t node = leaves_ - 1; node > 0; --node) winners_[node] = winners_[2 * node];
  }

  std::size_t index() const { return winners_[1].index; }
  Nanos time() const { return winners_[1].time; }

  /// Gives the earliest a later time.
  void postpone(Nanos time) {
    std::size_t node = leaves_ + index();
    winners_[node].time = time;
    for (; node > 1; node /= 2) {
      const std::size_t left = node & ~std::size_t{1};
      winners_[node / 2] = winners_[left + (winners_[left + 1].time < winners_[left].time ? 1 : 0)];
    }
  }

 private:
  static constexpr Nanos never{INT64_MAX};

  struct Winner {
    Nanos time;
    std::size_t index = 0;
  };

  std::size_t leaves_;
  std::vector<Winner> winners_;
};

}  // namespace tiersim
