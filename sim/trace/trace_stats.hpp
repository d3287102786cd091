#pragma once

#include <nlohmann/json_fwd.hpp>

#include "tiersim/trace/trace_reader.hpp"

namespace tiersim {

/// Reads a trace to its end and describes it under the keys of docs/traces.md, in memory that follows its
/// distinct blocks.
nlohmann::ordered_json trace_stats(TraceReader& reader, Bytes block_size);

}  // namespace tiersim
