#pragma once

#include <algorithm>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// A part of a device that does one thing at a time, booked ahead in the order of asking.
class Timeline {
 public:
  Nanos free_at() const { return free_at_; }

  /// Gives the time at which the work starts.
  Nanos book(Nanos earliest, Nanos time) {
    const Nanos start = std::max(earliest, free_at_);
    free_at_ = std::min(start + time, Nanos::limit());
    booked_ += free_at_ - start;
    return start;
  }

  void restart(Nanos now) {
    begin_ = now;
    booked_ = ahead_of(now);
  }

  /// The share of the time since the last restart for which it worked.
  double utilization(Nanos now) const {
    return now > begin_ ? std::clamp((booked_ - ahead_of(now)) / (now - begin_), 0.0, 1.0) : 0;
  }

 private:
  Nanos ahead_of(Nanos now) const { return std::max(free_at_ - now, Nanos{}); }

  Nanos free_at_;
  Nanos begin_;
  Nanos booked_;
};

}  // namespace tiersim
