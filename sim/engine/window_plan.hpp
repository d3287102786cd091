#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/engine/load_profile.hpp"

namespace tiersim {

/// The requests from `begin` to before `end`, whose latencies stand for `weight` times as many.
struct Window {
  std::uint64_t begin = UINT64_MAX;
  std::uint64_t end = UINT64_MAX;
  double weight = 0;
  bool is_certain = false;  ///< It was bound to be chosen, and so adds nothing to the sampling error.
  bool is_burst = false;    ///< It is not of the plan, but lasts as long as a burst of cleaning.
};

/// Cuts a run into segments of equal numbers of requests, and draws the windows from them. Half of a
/// segment's chance is the same for all, and half follows the latency that its load would have at a single
/// queue. A window's weight is the inverse of its chance (Horvitz and Thompson), so a wrong guess costs
/// precision but adds no bias.
///
/// `cost` is the time for which a request has so far kept the busiest device or link busy.
class WindowPlan {
 public:
  WindowPlan(const Scenario& scenario, LoadProfile profile);

  /// The first is the run's first segment. After the last comes one that never begins.
  Window next(Nanos cost);
  /// The least number of requests that are timed before a window, to fill the queues.
  std::uint64_t lead() const { return length_ / 4; }
  /// Where timing begins for a window. In a burst that is before the burst.
  std::uint64_t start_of(const Window& window, Nanos cost) const;

 private:
  /// For each slice: the work that it brings, and that which is left at its end.
  struct Queued {
    double work;
    double duration;
    double backlog;
  };

  std::vector<Queued> queue_at(double cost) const;
  std::vector<double> chances_at(double cost) const;

  LoadProfile profile_;
  Random random_;
  std::uint64_t length_;
  double chance_;
  std::uint64_t segment_ = 0;
  /// The chances are laid end to end, and one point is drawn in each length of 1.
  double passed_ = 0;
  double point_;
};

}  // namespace tiersim
