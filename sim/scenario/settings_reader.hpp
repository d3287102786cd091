#pragma once

#include <string>

#include "tiersim/core/parameters.hpp"
#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// "study.toml:12: tier.ram.capacity", where `path` is the dotted key of the node.
std::string place_of(const Node& node, const std::string& path);

/// The dotted key of a member of the table at `path`.
std::string member_path(const std::string& path, const std::string& key);

/// Checks a table against its declared parameters. Unknown keys, missing required ones and values of
/// the wrong kind or out of range are refused. Members of Kind::other are only marked as given.
Settings read_settings(const Node& table, const Parameters& parameters, const std::string& path);

}  // namespace tiersim
