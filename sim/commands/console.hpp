#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tiersim/metrics/json.hpp"
#include "tiersim/trace/input/staged_file.hpp"

namespace tiersim {
class Inputs;
}

namespace tiersim::commands {

void print(std::string_view text);
void note(std::string_view text);
void warn(std::string_view text);
void warn(const std::vector<std::string>& texts);
void complain(std::string_view text);

/// Says how each trace is read.
void note_traces(const Inputs& inputs);

/// A file that the user asked for. One that exists is refused, unless it may be replaced; and even then if it
/// is one of the command's own inputs.
StagedFile stage_output(const std::string& path, bool may_replace,
                        const std::vector<std::string>& inputs = {});

}  // namespace tiersim::commands
