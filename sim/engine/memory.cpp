#include "tiersim/engine/memory.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

namespace tiersim {
namespace {

/// An entry and its share of the index and of a list; policies with ghosts take more.
constexpr Bytes per_cached_block{44};

Bytes usable_memory() {
  const Bytes physical{static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
                       static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE))};
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 ? std::min(physical, Bytes{limit.rlim_cur}) : physical;
}

}  // namespace

void check_memory(Workload& workload) {
  const std::vector<TierSpec>& tiers = workload.scenario().tiers;
  const auto capacity = [](const TierSpec& tier) {
    const auto* blocks = std::get_if<Blocks>(&tier.capacity);
    return blocks == nullptr ? Blocks{} : *blocks;
  };
  const auto needed = [&](Blocks footprint) {
    Bytes total;
    for (const TierSpec& tier : tiers)
      total += size_of(std::min(capacity(tier), footprint), per_cached_block);
    return total;
  };
  const TierSpec& largest = *std::ranges::max_element(tiers, {}, capacity);
  if (capacity(largest).count > BlockTable::most_entries) {
    largest.keys.refuse(
        "capacity",
        fmt::format("a capacity of {} blocks is more than the limit of {}; raise `block_size`, or "
                    "write \"100%\" for a cache that holds all the workload",
                    with_commas(capacity(largest).count), with_commas(BlockTable::most_entries)));
  }
  const Bytes memory = usable_memory();
  if (needed(Blocks::limit()) <= memory) return;
  if (const Bytes total = needed(workload.footprint_bound()); total > memory) {
    largest.keys.refuse(
        "capacity",
        fmt::format("to simulate this capacity takes about {} of memory, and there is {}; lower it "
                    "or raise `block_size`",
                    readable(total), readable(memory)));
  }
}

}  // namespace tiersim
