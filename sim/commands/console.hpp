#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tiersim/metrics/json.hpp"

namespace tiersim::commands {

void print(std::string_view text);
void note(std::string_view text);
void warn(std::string_view text);
void warn(const std::vector<std::string>& texts);
void complain(std::string_view text);

/// Indented, with a last newline.
std::string json_text(const Json& json);

}  // namespace tiersim::commands
