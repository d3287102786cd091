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
    Winner best{time, index()};
    for (std::size_t node = leaves_ + best.index; node > 1; node /= 2) {
      winners_[node] = best;
      const Winner& rival = winners_[node ^ 1U];
      // A rival on the left wins a tie. A mask chooses, since a branch would be mispredicted half the time.
      const std::int64_t loses = rival.time.count < best.time.count + static_cast<std::int64_t>(node & 1U);
      best.index ^= (best.index ^ rival.index) & static_cast<std::size_t>(-loses);
      best.time = std::min(best.time, rival.time);
    }
    winners_[1] = best;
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
