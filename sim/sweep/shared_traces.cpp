#include "tiersim/sweep/shared_traces.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <utility>

#include <sys/resource.h>
#include <unistd.h>

#include "tiersim/sweep/workers.hpp"

namespace tiersim {
namespace {

/// The least limit of a control group and of those that hold it.
Bytes group_limit(const std::filesystem::path& root, std::filesystem::path group, const char* file) {
  Bytes least = Bytes::limit();
  for (;; group = group.parent_path()) {
    if (Bytes limit; std::ifstream(root / group / file) >> limit.count) least = std::min(least, limit);
    if (group.empty()) return least;
  }
}

}  // namespace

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

Bytes allowed_memory() {
  Bytes memory{static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
               static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE))};
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) memory = std::min(memory, Bytes{limit.rlim_cur});
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.find('/') + 1);
    if (line.starts_with("0::/"))
      memory = std::min(memory, group_limit("/sys/fs/cgroup", group, "memory.max"));
    if (line.find(":memory:/") != std::string::npos)
      memory = std::min(memory, group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
  }
  return memory;
}

}  // namespace tiersim
