#include "tiersim/scenario/toml.hpp"

#include <algorithm>
#include <utility>

#include <toml++/toml.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

Node convert(const toml::node& value, const std::string& source) {
  const Origin origin{source, value.source().begin.line};
  if (const auto* table = value.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [key, member] : *table) members.emplace_back(&key, &member);
    std::ranges::sort(members, {}, [](const auto& member) {
      return std::pair(member.first->source().begin.line, member.first->source().begin.column);
    });
    Node node{.origin = origin, .in_braces = table->is_inline()};
    for (const auto& [key, member] : members) node.children.emplace_back(convert(*member, source)).key = *key;
    return node;
  }
  if (const auto* list = value.as_array()) {
    Node node{.type = Node::Type::list, .origin = origin};
    for (const toml::node& item : *list) node.children.push_back(convert(item, source));
    return node;
  }
  if (const auto* text = value.as_string()) return Node::of(text->get(), origin);
  if (const auto* integer = value.as_integer()) return Node::of(integer->get(), origin);
  if (const auto* number = value.as_floating_point()) return Node::of(number->get(), origin);
  if (const auto* flag = value.as_boolean()) return Node::of(flag->get(), origin);
  throw InputError(origin.text(), "no key takes a date or a time of day; write a span of time as \"30s\"");
}

/// TOML++ recurses once for each part of a dotted key, with no limit.
void refuse_endless_keys(std::string_view text, const std::string& source) {
  constexpr int most_parts = 256;
  int dots = 0;
  std::uint32_t line = 1;
  for (const char c : text) {
    if (c == '\n') ++line;
    dots = c == '\n' || c == ',' || c == '=' ? 0 : dots + (c == '.' ? 1 : 0);
    if (dots > most_parts) throw InputError(Origin{source, line}.text(), "a key has too many parts");
  }
}

std::string_view line_of(std::string_view text, std::uint32_t line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line)
    text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find_first_of("\r\n"));
}

std::string advice(std::string_view line) {
  const auto contains = [](std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
  };
  if (contains(line, "\\")) {
    return "; a backslash starts an escape, so write a Windows path with forward slashes";
  }
  if (contains(line, "“") || contains(line, "”") || contains(line, "‘")) return "; use straight quotes (\")";
  if (contains(line, "=") && line.find_first_of("\"'{[") == std::string_view::npos) {
    return "; names and quantities with a unit need quotes, as in \"64MiB\"";
  }
  return "";
}

Node with_origin(Node node, const Origin& origin) {
  node.origin = origin;
  for (Node& child : node.children) child = with_origin(std::move(child), origin);
  return node;
}

}  // namespace

Node parse_toml(std::string_view text, const std::string& source) {
  refuse_endless_keys(text, source);
  try {
    Node document = convert(toml::parse(text), source);
    document.origin.line = 0;
    return document;
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_of(text, error.source().begin.line);
    throw InputError(Origin{source, error.source().begin.line}.text(),
                     "not valid TOML: " + printable(error.description()) + advice(line));
  }
}

Node parse_value(std::string_view text, const Origin& origin) {
  text = trim(text);
  try {
    Node document = parse_toml("value = " + std::string(text), origin.source);
    if (document.children.size() == 1) return with_origin(std::move(document.children.front()), origin);
  } catch (const InputError&) {
    if (text.starts_with('{') || text.starts_with('[')) {
      throw InputError(origin.text(), quote(text) + " is not valid TOML; text within it needs quotes");
    }
  }
  return Node::of(std::string(text), origin);
}

std::optional<KeyPath> parse_path(std::string_view text) {
  constexpr std::size_t most_parts = 16;
  KeyPath path(1);
  bool quoted = false;
  for (const char c : trim(text)) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == '.' && !quoted) {
      path.emplace_back();
    } else {
      path.back() += c;
    }
  }
  if (quoted || path.size() > most_parts || std::ranges::count(path, "") > 0) return std::nullopt;
  return path;
}

}  // namespace tiersim
