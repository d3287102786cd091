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
/// It writes a block that has been dirty for this many writes.
std::unique_ptr<Agent> make_checkpoint(std::uint64_t writes);
/// It writes all dirty blocks, in the order of their addresses.
std::unique_ptr<Agent> make_drain();

}  // namespace tiersim
