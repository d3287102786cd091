#pragma once

#include <cstdint>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// Tells the requests of the warm-up from those that are counted.
class Warmup {
 public:
  explicit Warmup(const Scenario& scenario) {
    if (const auto* time = std::get_if<Nanos>(&scenario.warmup)) {
      until_ = *time;
    } else {
      requests_left_ = std::get<std::uint64_t>(scenario.warmup);
    }
  }

  /// For a run whose warm-up is behind it, and which is measured from this time.
  explicit Warmup(Nanos ended) : until_(ended) {}

  /// Whether the next request would count.
  bool is_past(Nanos issued) const { return requests_left_ == 0 && issued >= until_; }

  /// Call it once for each request, in the order of issue. A number of requests is one of reads and writes.
  bool counts(Nanos issued, Op op) {
    if (requests_left_ == 0) return issued >= until_;
    requests_left_ -= moves_data(op) ? 1U : 0U;
    return false;
  }

  /// Whether every request from here on counts, whatever its time.
  bool over() const { return requests_left_ == 0 && until_.count == 0; }
  /// 0 unless the warm-up is a span of time.
  Nanos until() const { return until_; }

 private:
  std::uint64_t requests_left_ = 0;
  Nanos until_;
};

}  // namespace tiersim
