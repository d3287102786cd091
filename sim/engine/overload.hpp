#pragma once

#include <string>

#include "tiersim/engine/station.hpp"

namespace tiersim {

/// Whether open loops bring a station work faster than it serves it, judged when one that began at
/// `start` issues its last request: their queue is long, and has not emptied for much of the run;
/// or it once held a large part of all that they brought.
bool is_overloaded(const Station& station, Nanos start, Nanos now);

std::string overload_message(const Station& station, const Scenario& scenario);

}  // namespace tiersim
