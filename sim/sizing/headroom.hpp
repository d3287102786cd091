#pragma once

#include <vector>

#include "tiersim/sizing/lengthener.hpp"

namespace tiersim {

/// By how much a key of one cell can be multiplied within its target.
struct Headroom {
  struct Probe {
    double factor = 1;
    std::string run;  ///< As JSON, without `params` and `variant`.
    bool meets = false;
    bool is_unsettled = false;  ///< It counts as a miss.
  };

  bool is_unbounded() const { return limit == probes.size() - 1; }
  /// The first probe that misses, if any does.
  std::size_t beyond() const { return limit ? *limit + 1 : 0; }

  Target target;
  std::vector<Probe> probes;  ///< In rising order.
  /// The highest probe below the first that misses. None if all do.
  std::optional<std::size_t> limit;
};

/// What the searches of a command share.
struct SearchSetup {
  const Study& study;
  const Catalog& catalog;
  Inputs& inputs;
  Lengthener& lengthener;
  std::size_t jobs = 0;
};

/// These two double or halve a factor until the answer changes, and then close in on it. The factors that
/// they try do not depend on the number of jobs.
///
/// Of the rates of the open loops, to within 1%, or 5% with windows.
Headroom find_headroom(const SearchSetup& setup, std::size_t cell);
/// Of the times of all devices, to within 2%, or 10% with windows.
Headroom find_margin(const SearchSetup& setup, std::size_t cell);

}  // namespace tiersim
