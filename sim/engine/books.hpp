#pragma once

#include "tiersim/engine/dispatcher.hpp"

namespace tiersim {

/// Reads off the counters of the stations and tiers as a run ends. Queues are counted from `begin`.
Books close_books(const Scene& scene, const Dispatcher& dispatcher, Nanos begin, Nanos now);

}  // namespace tiersim
