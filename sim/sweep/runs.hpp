#pragma once

#include "tiersim/metrics/json.hpp"
#include "tiersim/sweep/plan.hpp"

namespace tiersim {

/// The `runs` of docs/results.md: one for each cell, in order. A repeated cell's holds the means of its
/// repeats, and `ci95`. That of a cell with a failed or missing run holds only its label and `error`.
Json runs_of(const Plan& plan, const Outcomes& outcomes);
Json run_of(const Plan& plan, const Outcomes& outcomes, std::size_t cell);

}  // namespace tiersim
