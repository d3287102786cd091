#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tiersim/metrics/json.hpp"
#include "tiersim/scenario/study.hpp"
#include "tiersim/sweep/workers.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim {

/// The cells of a study, run.
class Sweep {
 public:
  /// Checks every cell and opens every trace, so that bad input is refused before anything runs.
  Sweep(const Study& study, const Catalog& catalog, Inputs& inputs);

  struct Failure {
    std::size_t cell;
    JobOutcome outcome;
  };

  /// A run for each cell, in order. That of a cell which failed holds only its label and `error`.
  Json run(std::size_t jobs);
  const std::vector<Failure>& failures() const { return failures_; }

 private:
  std::string run_cell(std::size_t cell) const;

  const Study& study_;
  const Catalog& catalog_;
  Inputs& inputs_;
  std::vector<Failure> failures_;
};

}  // namespace tiersim
