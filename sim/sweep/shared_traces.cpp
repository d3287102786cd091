#include "tiersim/sweep/shared_traces.hpp"

#include <utility>

#include "tiersim/engine/workers.hpp"

namespace tiersim {
SharedTraces::~SharedTraces() {
  for (const auto& demand : demands_) demand.first->release_memory();
}

void SharedTraces::expect(const std::vector<TraceUse>& uses) {
  for (const auto [trace, passes] : uses) {
    ++demands_[trace].readers;
    demands_[trace].passes += passes;
  }
}

void SharedTraces::start(const std::vector<TraceUse>& uses) {
  for (const TraceUse& use : uses) {
    Demand& demand = demands_[use.trace];
    if (std::exchange(demand.decided, true) || demand.readers < 2 || demand.passes < 2 * workers_) continue;
    // If the trace is bad, each run finds that out for itself and says so.
    attempt([&] {
      demand.kept = use.trace->keep_in_memory(free_);
      return "";
    });
    free_ -= demand.kept;
  }
}

void SharedTraces::finish(const std::vector<TraceUse>& uses) {
  for (const TraceUse& use : uses) {
    Demand& demand = demands_[use.trace];
    if (--demand.readers > 0) continue;
    use.trace->release_memory();
    free_ += demand.kept;
  }
}

}  // namespace tiersim
