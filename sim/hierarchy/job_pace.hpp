#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// What the timed windows show of the tiers below a cache's agents. Between windows, their jobs keep to
/// that. Where nothing has been timed, all of it is 0.
class JobPace {
 public:
  /// These two are for timed jobs. `under_way` does not include the one that begins or ends.
  void on_begin(Nanos now, std::uint64_t under_way) {
    if (under_way > 0) return;
    since_ = now;
    is_first_ = true;
  }
  void on_end(Nanos now, std::uint64_t under_way) {
    job_.add(now - since_, under_way + 1);
    if (std::exchange(is_first_, false)) first_.add(now - since_);
    since_ = now;
  }

  /// How long the devices below stayed busy after the last request had reached them.
  void note_lag(Nanos time) { lag_.add(time); }
  Nanos lag() const { return lag_.value(); }

  /// A job is only counted. `least` is what the devices need for it at their best, and `depth` jobs may be
  /// under way.
  void count(Nanos now, Nanos least, std::uint64_t depth) {
    const Nanos time = std::max(least, job_.value());
    all_end_ = std::max(all_end_, now) + time;
    room_at_ = all_end_ - time.scaled(static_cast<double>(depth - 1));
  }
  /// The next must wait for as long as a few I/Os take below, one after the other.
  void put_off(Nanos now) { room_at_ = now + first_.value() * 3; }
  /// For the next.
  Nanos room_at() const { return room_at_; }

 private:
  struct Mean {
    void add(Nanos time, std::uint64_t times = 1) {
      sum += time.real() * static_cast<double>(times);
      count += static_cast<double>(times);
    }
    Nanos value() const { return Nanos::nearest(sum / std::max(count, 1.0)); }

    double sum = 0;
    double count = 0;
  };

  Nanos since_;
  /// From the end of one to that of the next, weighted by how many are under way. The pace holds jobs back
  /// only when they are many, and a trickle says little of what the devices can do then.
  Mean job_;
  Mean first_;  ///< For those that found none under way.
  bool is_first_ = false;
  Mean lag_;
  Nanos all_end_;
  Nanos room_at_;
};

}  // namespace tiersim
