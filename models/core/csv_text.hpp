#pragma once

#include <string>
#include <string_view>

namespace tiersim {

/// Text as a CSV field, quoted if it has to be.
std::string csv_field(std::string_view text);

/// Likewise, and with an apostrophe before it if a spreadsheet would take it for a formula.
std::string csv_label(std::string_view text);

}  // namespace tiersim
