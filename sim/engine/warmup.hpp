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

  /// Call it once for each request, in the order of issue.
  bool counts(Nanos issued) {
    if (requests_left_ == 0) return issued >= until_;
    --requests_left_;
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
