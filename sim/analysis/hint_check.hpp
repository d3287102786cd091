#pragma once

#include <string>
#include <vector>

#include "tiersim/hierarchy/topology.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim {

/// Refuses a policy that would get none of the hints that it lives on. Gives warnings where only some
/// streams lack them, and for Karma, which is then Demote.
std::vector<std::string> check_hints(Workload& workload, const Topology& topology);

}  // namespace tiersim
