#pragma once

#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// An entry and its share of the index and of a list; policies with ghosts take more.
constexpr Bytes per_cached_block{44};

/// The memory that the machine, the process's limit and its control groups allow.
Bytes allowed_memory();

/// Refuses caches that the workload could fill beyond this machine's memory. A cache takes memory only
/// as it fills, so a huge one under a small workload passes; that may take a pass over the traces to show.
void check_memory(Workload& workload);

}  // namespace tiersim
