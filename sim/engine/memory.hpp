#pragma once

#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// Refuses caches that the workload could fill beyond this machine's memory. A cache takes memory only
/// as it fills, so a huge one under a small workload passes; that may take a pass over the traces to show.
void check_memory(Workload& workload);

}  // namespace tiersim
