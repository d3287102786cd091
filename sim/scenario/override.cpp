#include "tiersim/scenario/override.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/settings_reader.hpp"
#include "tiersim/scenario/toml.hpp"

namespace tiersim {
namespace {

bool is_section(const std::string& key) { return key == "tier" || key == "stream"; }

void collect(const Node& table, const KeyPath& prefix, const std::string& place,
             std::vector<Override>& found) {
  for (const Node& member : table.children) {
    auto parts = prefix.empty() ? parse_path(member.key) : KeyPath{member.key};
    if (!parts) throw InputError(place_of(member, place), quote(member.key) + " is not a dotted key");
    KeyPath path = prefix;
    path.insert(path.end(), parts->begin(), parts->end());
    if (member.is_table() && (!member.in_braces || (path.size() == 1 && is_section(path.front())))) {
      collect(member, path, place, found);
    } else {
      found.push_back({path, member});
    }
  }
}

/// `policy = "opt"` and `windows = true` are short for tables, which they become when a key within is set.
void expand_shorthand(Node& node, const Override& override) {
  if (node.is_table()) return;
  Node table{.key = node.key, .origin = node.origin, .in_braces = true};
  if (node.as<std::string>() != nullptr &&
      (node.key == "policy" || node.key == "protocol" || node.key == "prefetch" || node.key == "device" ||
       node.key == "placement")) {
    table.put(node.key == "device" ? "preset" : "name", node);
  } else if (node.key != "windows" || node.as<bool>() == nullptr || !*node.as<bool>()) {
    throw InputError(place_of(override.value, path_text(override.path)),
                     fmt::format("`{}` is not a table, so it has no keys within it", printable(node.key)));
  }
  node = std::move(table);
}

}  // namespace

Override Override::parse(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  const auto path = parse_path(assignment.substr(0, equals));
  if (equals == std::string_view::npos || !path) {
    throw InputError("--set",
                     "expected KEY=VALUE, such as tier.ram.capacity=64MiB, not " + quote(assignment));
  }
  return {*path, parse_value(assignment.substr(equals + 1), {"--set"})};
}

bool Override::overlaps(const Override& other) const {
  const auto [mine, theirs] = std::ranges::mismatch(path, other.path);
  return mine == path.end() || theirs == other.path.end();
}

void Override::apply(Node& document) const {
  Node* table = &document;
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    Node* next = table->find(path[i]);
    if (next == nullptr && i == 1 && is_section(path.front())) {
      throw InputError(place_of(value, path_text(path)), unknown_name(path.front(), path[i], table->keys()));
    }
    table = next != nullptr ? next : &table->put(path[i], {.origin = value.origin});
    expand_shorthand(*table, *this);
  }
  // A whole tier or stream is added if it is new, and else overridden key by key.
  Node* existing = path.size() == 2 && is_section(path.front()) ? table->find(path.back()) : nullptr;
  if (existing != nullptr && existing->is_table() && value.is_table()) {
    for (const Node& member : value.children) existing->put(member.key, member);
  } else {
    table->put(path.back(), value);
  }
}

std::vector<Override> overrides_in(const Node& table, const std::string& path) {
  if (!table.is_table()) throw InputError(place_of(table, path), "expected a table of dotted keys");
  std::vector<Override> found;
  collect(table, {}, path, found);
  for (const Override& override : found) {
    if (override.path.front() == "sweep" || override.path.front() == "variant") {
      throw InputError(place_of(override.value, path), "a sweep or a variant cannot set another");
    }
  }
  return found;
}

}  // namespace tiersim
