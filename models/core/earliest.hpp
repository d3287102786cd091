#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// Which of a fixed number of times is the earliest, and of equals the first. It is a tournament, so a change
/// replays one match in each round.
class Earliest {
 public:
  /// It comes after any time that a run can reach.
  static constexpr Nanos never{INT64_MAX - 1};

  /// `time_of(index)` gives the first time of each.
  template <class TimeOf>
  Earliest(std::size_t count, TimeOf time_of)
      : leaves_(std::bit_ceil(count)), times_(2 * leaves_, never), indexes_(2 * leaves_) {
    for (std::size_t index = 0; index < count; ++index) times_[leaves_ + index] = time_of(index);
    std::iota(&indexes_[leaves_], indexes_.data() + indexes_.size(), 0);
    for (std::size_t node = leaves_ - 1; node > 0; --node) {
      const std::size_t winner = times_[2 * node + 1] < times_[2 * node] ? 2 * node + 1 : 2 * node;
      times_[node] = times_[winner];
      indexes_[node] = indexes_[winner];
    }
  }

  std::size_t index() const { return indexes_[1]; }
  Nanos time() const { return times_[1]; }

  /// Gives the earliest another time.
  void postpone(Nanos time) {
    std::size_t best = index();
    for (std::size_t node = leaves_ + best; node > 1; node /= 2) {
      times_[node] = time;
      indexes_[node] = best;
      const Nanos rival = times_[node ^ 1U];
      // A rival on the left wins a tie. A mask chooses, since a branch would be mispredicted half the time.
      const std::int64_t loses = rival.count < time.count + static_cast<std::int64_t>(node & 1U);
      best ^= (best ^ indexes_[node ^ 1U]) & static_cast<std::size_t>(-loses);
      time = std::min(time, rival);
    }
    times_[1] = time;
    indexes_[1] = best;
  }

 private:
  std::size_t leaves_;
  /// These two are of the winner at each node. The root is number 1.
  std::vector<Nanos> times_;
  std::vector<std::size_t> indexes_;
};

}  // namespace tiersim
