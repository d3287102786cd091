#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/core/units.hpp"

namespace tiersim {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr char lowercase(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c; }

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Whether two words are the same but for ASCII letter case.
constexpr bool same_word(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (lowercase(a[i]) != lowercase(b[i])) return false;
  }
  return true;
}

constexpr bool starts_with_word(std::string_view text, std::string_view prefix) {
  return same_word(text.substr(0, prefix.size()), prefix);
}

std::string lowercase(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// Bytes that are not UTF-8 are read as Latin-1.
std::string as_utf8(std::string_view text);
/// Likewise, and with control characters spelt out.
std::string printable(std::string_view text);
/// `printable`, shortened if long, in double quotes: for a message.
std::string quote(std::string_view text);
void append_utf8(std::string& text, char32_t code_point);

/// Figures for people: "1,234,567", "1.23 ms", "64 MiB", "12.3%".
std::string with_commas(std::uint64_t number);
std::string readable(double number);
std::string readable(Nanos time);
std::string readable(Bytes size);
std::string readable(Bandwidth bandwidth);
std::string readable(Share share);

}  // namespace tiersim
