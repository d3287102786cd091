#pragma once

#include <algorithm>
#include <cstdint>

#include "tiersim/core/ring.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// A stream's rate limit, which all its copies share. Requests that come too soon wait their turn.
class Pacer {
 public:
  struct Held {
    std::uint32_t client = 0;
    Nanos since;
  };

  explicit Pacer(const StreamSpec& stream)
      : max_iops_(stream.max_iops), max_bandwidth_(stream.max_bandwidth) {}

  bool limits() const { return max_iops_ || max_bandwidth_; }
  Nanos next_allowed() const { return next_allowed_; }

  void charge(Nanos now, Bytes size) {
    next_allowed_ = now + std::max(max_iops_ ? Nanos::nearest(1e9 / *max_iops_) : Nanos{},
                                   max_bandwidth_ ? max_bandwidth_->time_for(size) : Nanos{});
  }

  Ring<Held> held;

 private:
  std::optional<double> max_iops_;
  std::optional<Bandwidth> max_bandwidth_;
  Nanos next_allowed_;
};

}  // namespace tiersim
