#pragma once

#include <array>
#include <cstdint>

#include "tiersim/hierarchy/topology.hpp"
#include "tiersim/metrics/json.hpp"
#include "tiersim/metrics/result.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// The percentiles of `latency_percentiles_us`. Saved results rely on them, so they must never change.
constexpr auto listed_thousandths = std::to_array<std::uint64_t>(
    {10, 100, 200, 300, 400, 500, 600, 700, 750, 800, 850, 900, 930, 950, 970, 980, 990, 995, 998, 999});

/// A run under the public keys of docs/results.md. A figure that is not defined is left out.
Json summarize(const Result& result, const Workload& workload, const Topology& topology);

}  // namespace tiersim
