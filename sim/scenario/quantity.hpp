#pragma once

#include <string>
#include <string_view>

#include "tiersim/core/parameters.hpp"

namespace tiersim {

/// Reads text such as "64MiB", "100 us" or "5%" as one of the given kinds. If it is none of them the
/// result is empty, and `advice` may say why.
Setting parse_quantity(std::string_view text, Kind kinds, std::string& advice);

/// Reads a key that gives a unit of one kind, bare ("ms", "sectors") or with a number ("100ns").
Setting read_unit(const Settings& keys, std::string_view key, Kind kind);

/// A setting as a scenario would write it, exactly.
std::string setting_text(const Setting& setting);

/// What a parameter takes, in words: "a whole number or a size such as "64MiB"".
std::string expectation(const Parameter& parameter);

}  // namespace tiersim
