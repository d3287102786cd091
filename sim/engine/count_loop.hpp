#pragma once

#include <vector>

#include "tiersim/engine/run_options.hpp"
#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Walks the clients' requests round robin, a request each, until all have ended or `most_requests` are done.
void run_count_loop(const Scenario& scenario, Hierarchy& hierarchy, std::vector<Client> clients,
                    const RunOptions& options);

}  // namespace tiersim
