#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Issues the clients' requests as their arrivals say, and plays their transfers through the queues
/// until the last request completes. It fills the result's timing and adds to its warnings.
void run_timed_loop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
                    std::vector<Client> clients, std::uint32_t events_per_step, Result& result);

}  // namespace tiersim
