#pragma once

#include "tiersim/hierarchy/topology.hpp"
#include "tiersim/metrics/json.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// A run under the public keys of docs/results.md. A figure that is not defined is left out.
Json summarize(const Result& result, const Workload& workload, const Topology& topology);

}  // namespace tiersim
