#pragma once

#include "tiersim/background/agent.hpp"

namespace tiersim {

// The agents that write a cache's dirty blocks down. Its dirty blocks must be kept in order.

/// Once more than `threshold` blocks are dirty, it writes the least recently used until `target` are left.
std::unique_ptr<Agent> make_threshold_cleaner(Blocks threshold, Blocks target, bool sorted);
/// It writes a block that has been dirty for this long.
std::unique_ptr<Agent> make_age_cleaner(Nanos age);
/// It writes while the tier below has been left alone by requests for this long.
std::unique_ptr<Agent> make_idle_cleaner(Nanos idle, bool sorted);
struct SweepRules {
  Blocks threshold;
  Blocks target;  ///< It also starts above this, when it looks at ages.
  Blocks batch;   ///< After each of these it stops, if it is back within the target.
  std::optional<Nanos> age;
  Nanos every;  ///< How often it looks at ages.
};
/// It goes round the dirty blocks once more than `threshold` are dirty, and round all of them once one has
/// been for `age`.
std::unique_ptr<Agent> make_sweeping_cleaner(const SweepRules& rules);
/// It goes round the dirty blocks at a rate that steers their number towards `aim`.
std::unique_ptr<Agent> make_paced_cleaner(Blocks aim, Bytes block_size);
/// It writes the blocks that the cache's policy asks for.
std::unique_ptr<Agent> make_policy_cleaner();
/// Has a cleaner begin only at multiples of this time.
std::unique_ptr<Agent> waking_every(Nanos period, std::unique_ptr<Agent> cleaner);
/// It writes a block that has been dirty for this many writes.
std::unique_ptr<Agent> make_checkpoint(std::uint64_t writes);
/// It writes all dirty blocks, in the order of their addresses.
std::unique_ptr<Agent> make_drain();

}  // namespace tiersim
