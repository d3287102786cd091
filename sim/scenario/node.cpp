#include "tiersim/scenario/node.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

std::string string_text(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < 0x20 || c == 0x7F) {
      result += fmt::format("\\u{:04x}", static_cast<int>(c));
      continue;
    }
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result + '"';
}

std::string scalar_text(const Node& value) {
  if (const auto* text = value.as<std::string>()) return string_text(*text);
  std::string text = std::visit([](const auto& plain) { return fmt::format("{}", plain); }, value.scalar);
  if (value.as<double>() != nullptr && text.find_first_of(".en") == std::string::npos) text += ".0";
  return text;
}

std::string member_text(const Node& member) {
  return fmt::format("{} = {}", key_text(member.key), value_text(member));
}

std::string section_text(const std::string& header, const Node& table) {
  std::string text = fmt::format("\n{}\n", header);
  for (const Node& member : table.children) text += member_text(member) + "\n";
  return text;
}

}  // namespace

std::string Origin::text() const { return line == 0 ? source : fmt::format("{}:{}", source, line); }

Node Node::of(Scalar scalar, Origin origin) {
  return {.type = Type::scalar, .scalar = std::move(scalar), .origin = std::move(origin)};
}

const Node* Node::find(std::string_view name) const {
  const auto found = std::ranges::find(children, name, &Node::key);
  return !is_table() || found == children.end() ? nullptr : &*found;
}

Node* Node::find(std::string_view name) { return const_cast<Node*>(std::as_const(*this).find(name)); }

Node& Node::put(std::string_view name, Node value) {
  value.key = name;
  Node* existing = find(name);
  return existing != nullptr ? *existing = std::move(value) : children.emplace_back(std::move(value));
}

void Node::erase(std::string_view name) {
  std::erase_if(children, [&](const Node& child) { return child.key == name; });
}

std::vector<std::string> Node::keys() const {
  std::vector<std::string> names;
  names.reserve(children.size());
  for (const Node& child : children) names.push_back(child.key);
  return names;
}

std::string key_text(std::string_view key) {
  const auto bare = [](char c) {
    return is_digit(c) || (lowercase(c) >= 'a' && lowercase(c) <= 'z') || c == '_' || c == '-';
  };
  return !key.empty() && std::ranges::all_of(key, bare) ? std::string(key) : string_text(key);
}

std::string path_text(const KeyPath& path) {
  KeyPath parts = path;
  for (std::string& part : parts) part = key_text(part);
  return join(parts, ".");
}

std::string value_text(const Node& value) {
  if (value.type == Node::Type::scalar) return scalar_text(value);
  std::vector<std::string> parts;
  parts.reserve(value.children.size());
  for (const Node& child : value.children)
    parts.push_back(value.is_table() ? member_text(child) : value_text(child));
  if (value.is_list()) return fmt::format("[{}]", join(parts, ", "));
  return parts.empty() ? "{}" : fmt::format("{{ {} }}", join(parts, ", "));
}

std::string document_text(const Node& document) {
  std::string plain;
  std::string sections;
  for (const Node& member : document.children) {
    if (member.key == "tier" || member.key == "stream") {
      for (const Node& table : member.children) {
        sections += section_text(fmt::format("[{}]", path_text({member.key, table.key})), table);
      }
    } else if (member.key == "variant") {
      for (const Node& table : member.children) sections += section_text("[[variant]]", table);
    } else if (member.key == "sweep") {
      sections += section_text("[sweep]", member);
    } else {
      plain += member_text(member) + "\n";
    }
  }
  return plain + sections;
}

}  // namespace tiersim
