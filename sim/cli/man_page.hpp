#pragma once

#include <string>

#include "tiersim/cli/command.hpp"

namespace tiersim::cli {

/// tiersim(1), in roff.
std::string man_page(const Registry<CommandType>& commands);

}  // namespace tiersim::cli
