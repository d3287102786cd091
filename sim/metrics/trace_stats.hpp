#pragma once

#include "tiersim/metrics/json.hpp"
#include "tiersim/workload/trace_reader.hpp"

namespace tiersim {

/// Reads a trace to its end and describes it under the keys of docs/traces.md, in memory that follows its
/// distinct blocks.
Json trace_stats(TraceReader& reader, Bytes block_size);

}  // namespace tiersim
