#pragma once

#include "tiersim/core/ranges.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim {

enum class RangeSource : std::uint8_t { none, generator, table, profile };

RangeSource range_source(Workload& workload, std::size_t stream);

/// Gathers every stream's range hints. It takes a pass over the workload if there are several streams to
/// weigh against each other, or hints to measure or derive. Streams with no hints make one random range.
RangeBook gather_ranges(Workload& workload);

}  // namespace tiersim
