#pragma once

#include "tiersim/commands/out_folder.hpp"
#include "tiersim/metrics/json.hpp"
#include "tiersim/sweep/plan.hpp"

namespace tiersim::commands {

/// Writes results.json, results.csv and resolved.toml. The plan must have been identified.
void write_results(const OutFolder& folder, const Plan& plan, const Json& runs);

/// Says why any of these runs has no result, and gives the exit status.
int report_failures(const Plan& plan, const Outcomes& outcomes, const std::vector<RunId>& runs);

/// Prints a whole study's results, warnings and failures, writes them to the folder if there is one, and
/// gives the exit status. If no cell has a result, there are only the failures.
int present(const Plan& plan, const Outcomes& outcomes, bool as_json, const OutFolder* folder);

}  // namespace tiersim::commands
