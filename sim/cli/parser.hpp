#pragma once

#include "tiersim/scenario/catalog.hpp"

namespace tiersim::cli {

/// Runs a command line and gives the exit status. A program with policies of its own passes its catalog.
int run_command_line(int count, char** arguments, const Catalog& catalog);

}  // namespace tiersim::cli
