#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

struct TimedOptions {
  /// How many events a step of SimGrid retires. It does not change the result.
  std::uint32_t events_per_step = 1024;
  /// The start of the paths of a request log, which is not written if this is empty.
  std::string log_prefix;
  /// The run ends after this many requests of all clients together. Count mode heeds it too.
  std::uint64_t most_requests = UINT64_MAX;
};

/// Issues the clients' requests as their arrivals say, and plays their transfers through the queues
/// until the last request completes. It fills the result's timing and adds to its warnings.
void run_timed_loop(const Scenario& scenario, const Topology& topology, Hierarchy& hierarchy,
                    std::vector<Client> clients, const TimedOptions& options, Result& result);

}  // namespace tiersim
