#pragma once

#include <vector>

#include "tiersim/hierarchy/topology.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Refuses a scenario whose streams do not all enter one chain of caches at one tier.
void check_bounds(const Scenario& scenario);

/// The two offline bounds for several levels (Gill, FAST 2008), on the accesses that a run really made.
/// No policy beats giving the top k levels the hits of OPT on their summed size, with no demotions. OPT at
/// each level, on the misses of the one above, can be achieved.
class BoundsFinder {
 public:
  void add(const Access& access, bool counted) {
    references_.push_back(
        {access.key.block, static_cast<std::uint32_t>(access.key.volume), is_read(access.op), counted});
  }

  Bounds find(const Scenario& scenario, const Topology& topology) const;

  struct Reference {
    std::uint64_t block;
    std::uint32_t volume;
    bool reads;
    bool counted;
  };

 private:
  std::vector<Reference> references_;
};

}  // namespace tiersim
