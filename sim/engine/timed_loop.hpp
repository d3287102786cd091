#pragma once

#include <vector>

#include "tiersim/engine/run_options.hpp"
#include "tiersim/engine/watcher.hpp"
#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Issues the clients' requests as their arrivals say, and plays their transfers through the queues
/// until the last request completes. It fills the result's timing and adds to its warnings.
void run_timed_loop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
                    std::vector<Client> clients, const RunOptions& options, const MakeWatchers& make_watchers,
                    Result& result);

}  // namespace tiersim
