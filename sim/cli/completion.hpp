#pragma once

#include <string>

#include "tiersim/cli/command.hpp"

namespace tiersim::cli {

/// A Bash script that completes commands, options and names.
std::string completion_script(const Registry<CommandType>& commands, const Catalog& catalog);

}  // namespace tiersim::cli
