#pragma once

#include <map>
#include <memory>
#include <vector>

#include "tiersim/hierarchy/cache_factory.hpp"
#include "tiersim/hierarchy/counters.hpp"
#include "tiersim/hierarchy/tier.hpp"
#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {

/// By tier, for those whose policy is offline.
using Futures = std::map<std::size_t, Future>;

/// A cache off a stream's path that other streams fill from the same address space.
using Peer = Tier*;

/// Where a stream enters, and what it has done so far.
struct Entrance {
  Tier* tier = nullptr;
  std::shared_ptr<const std::vector<Peer>> peers;  ///< From the top down; null if there are none.
  StreamCounters counters;
};

/// The tiers of a scenario, empty at first, for one pass of its workload.
class Hierarchy {
 public:
  /// A tier whose future is still being recorded holds nothing, and nor do the tiers below it.
  Hierarchy(const Scenario& scenario, const Topology& topology, const CacheFactory& cache_factory,
            Futures& futures);
  Hierarchy(const Hierarchy&) = delete;
  Hierarchy& operator=(const Hierarchy&) = delete;

  std::vector<Tier>& tiers() { return tiers_; }
  const std::vector<Entrance>& entrances() const { return entrances_; }
  Entrance& entrance(std::uint32_t stream) { return entrances_[stream]; }

  /// Gives the tiers their devices and links. Until then, as in count mode, nothing takes time.
  void begin_timing(const Scenario& scenario, Transfers& transfers);
  /// At the end of the warm-up.
  void begin_measuring();

  /// Checks the caches' invariants, and gives each stream's counters.
  std::vector<StreamCounters> finish();

 private:
  void find_peers(const Scenario& scenario, const Topology& topology);

  std::vector<Tier> tiers_;
  std::vector<Entrance> entrances_;
};

}  // namespace tiersim
