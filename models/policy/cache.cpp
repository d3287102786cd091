#include "tiersim/policy/cache.hpp"

#include <algorithm>

namespace tiersim {

Cache::Cache(Blocks capacity, const MakePolicy& make, const Settings& settings, Random random)
    : capacity_(capacity),
      blocks_(capacity.count),
      policy_(make({blocks_, std::max(capacity, Blocks{1}), settings, random})) {}

void Cache::replay(std::span<const Access> accesses, std::span<bool> hits) {
  if (capacity_.count == 0) {
    std::ranges::fill(hits, false);
  } else {
    (policy_->replay != nullptr ? policy_->replay : replay_as<Policy>)(*policy_, blocks_, capacity_, accesses,
                                                                       hits);
  }
}

void Cache::check() const {
  ensure(blocks_.size() <= capacity_.count, "a cache stays within its capacity");
  ensure(policy_->size() == blocks_.size(), "a policy ranks exactly the blocks that its cache holds");
}

}  // namespace tiersim
