#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace tiersim {

/// Where a value was written: a file and a line, or a flag such as "--set" with no line.
struct Origin {
  std::string source;
  std::uint32_t line = 0;

  std::string text() const;
};

/// A value of a TOML document that remembers where it was written. Tables keep their written order.
struct Node {
  enum class Type : std::uint8_t { scalar, list, table };
  using Scalar = std::variant<bool, std::int64_t, double, std::string>;

  Type type = Type::table;
  Scalar scalar;
  std::vector<Node> children;
  std::string key;  ///< Its name in the table that holds it.
  Origin origin;
  bool in_braces = false;

  static Node of(Scalar scalar, Origin origin = {});

  bool is_table() const { return type == Type::table; }
  bool is_list() const { return type == Type::list; }
  template <class T>
  const T* as() const {
    return type == Type::scalar ? std::get_if<T>(&scalar) : nullptr;
  }

  const Node* find(std::string_view name) const;
  Node* find(std::string_view name);
  /// Adds a member to a table, or replaces the one of that name in its place.
  Node& put(std::string_view name, Node value);
  void erase(std::string_view name);
  std::vector<std::string> keys() const;
};

/// The keys that lead to a value, as in `tier.ram.capacity`.
using KeyPath = std::vector<std::string>;

/// As TOML: a key, in quotes if it needs them; a dotted key; a value on one line; a whole document.
std::string key_text(std::string_view key);
std::string path_text(const KeyPath& path);
std::string value_text(const Node& value);
std::string document_text(const Node& document);

}  // namespace tiersim
