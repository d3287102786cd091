#pragma once

#include <string>

#include "tiersim/analysis/simulation.hpp"

namespace tiersim::commands {

/// The tiers and streams of a simulation, as text and as a Graphviz graph.
std::string describe(const Simulation& simulation);
std::string describe_as_dot(const Simulation& simulation);

}  // namespace tiersim::commands
