#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// Throws an InputError with the line of a syntax error.
Node parse_toml(std::string_view text, const std::string& source);

/// A value typed on a command line: TOML if it reads as TOML, and else a string.
Node parse_value(std::string_view text, const Origin& origin);

/// Splits a dotted key, whose parts may be quoted. Nothing if it is not one.
std::optional<KeyPath> parse_path(std::string_view text);

}  // namespace tiersim
