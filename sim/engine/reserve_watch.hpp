#pragma once

#include <vector>

#include "tiersim/engine/troughs.hpp"
#include "tiersim/hierarchy/tier.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Follows the reserves of all tiers over the requests that are counted, and finds those that are being used
/// up. It looks at them after every so many requests, and after each long pause, when they are at their best.
class ReserveWatch {
 public:
  explicit ReserveWatch(const std::vector<Tier*>& tiers);

  /// Before each of those requests is issued.
  void on_request(Nanos now) {
    if (requests_ >= next_look_ || now - last_ > long_pause_) [[unlikely]] {
      look(now);
    }
    ++requests_;
    last_ = now;
  }

  /// So many have gone by between two windows.
  void skip(std::uint64_t requests) { requests_ += requests_ > 0 ? static_cast<std::int64_t>(requests) : 0; }

  /// When the last has been issued.
  std::vector<ReserveUse> finish();

 private:
  struct Course {
    std::size_t tier = 0;
    double work_at_start = 0;
    Troughs<double> used;
  };

  void look(Nanos now);
  void ask_tiers();

  std::vector<const Tier*> tiers_;  ///< Those that have any.
  std::vector<Course> courses_;
  Reserves latest_;
  std::int64_t requests_ = 0;
  std::int64_t next_look_ = 0;
  Nanos first_;
  Nanos last_;
  Nanos long_pause_;
};

}  // namespace tiersim
