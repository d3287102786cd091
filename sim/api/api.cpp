#include "tiersim/api/api.hpp"

#include <nlohmann/json.hpp>

#include "tiersim/commands/console.hpp"
#include "tiersim/commands/results.hpp"
#include "tiersim/sweep/runs.hpp"
#include "tiersim/sweep/sweep.hpp"

namespace tiersim {

std::string run_scenario(const std::string& file, const Catalog& catalog,
                         const std::vector<std::string>& assignments) {
  const Study study = Study::load(file, assignments);
  Inputs inputs;
  Sweep sweep(study, catalog, inputs);
  const Plan& plan = sweep.plan();
  return json_text(commands::results_document(plan, runs_of(plan, sweep.run(plan.runs(), {}))));
}

}  // namespace tiersim
