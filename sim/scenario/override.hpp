#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// A value that replaces the scenario's at one key, from `--set`, a sweep or a variant.
struct Override {
  KeyPath path;
  Node value;

  /// Reads the argument of `--set`.
  static Override parse(std::string_view assignment);

  /// Whether one of the two keys is the other, or lies within it.
  bool overlaps(const Override& other) const;
  void apply(Node& document) const;
};

/// The overrides in a table whose keys may be dotted, quoted or nested. A table in braces is one value,
/// except that the tables of all tiers or all streams are looked into.
std::vector<Override> overrides_in(const Node& table, const std::string& path);

}  // namespace tiersim
