#include "tiersim/trace/input/fields.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "tiersim/core/byte_search.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

/// A bit for each of the eight characters from here that is the wanted one.
std::uint64_t places_in_eight(char wanted, const char* text) {
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  return places_in_word(static_cast<std::uint8_t>(wanted), word);
}

/// The same for up to 64 characters. A branch on each would be mispredicted at the end of every field.
std::uint64_t places_of(char wanted, std::string_view text) {
  std::uint64_t places = 0;
  if (text.size() < 8) {
    for (std::size_t at = 0; at < text.size(); ++at) places |= (text[at] == wanted ? 1U : 0U) << at;
    return places;
  }
  const std::size_t last = text.size() - 8;
  for (std::size_t at = 0; at < last; at += 8) places |= places_in_eight(wanted, &text[at]) << at;
  return places | places_in_eight(wanted, &text[last]) << last;
}

}  // namespace

bool Fields::split(std::string_view line, char separator, bool has_quotes) {
  separator_ = separator;
  fields_.clear();
  if (separator == ' ') {
    split_at_blanks(line);
    return true;
  }
  if (has_quotes && line.find('"') != std::string_view::npos) return split_quoted(line);
  const char* start = line.data();
  for (std::size_t at = 0; at < line.size(); at += 64) {
    for (std::uint64_t marks = places_of(separator, line.substr(at, 64)); marks != 0; marks &= marks - 1) {
      const char* end = &line[at] + std::countr_zero(marks);
      const std::string_view field = trim({start, end});
      fields_.emplace_back(field.data(), field.size());
      start = end + 1;
    }
  }
  fields_.push_back(trim({start, line.end()}));
  return true;
}

std::size_t Fields::used() const {
  std::size_t count = size();
  while (count > 0 && fields_[count - 1].empty()) --count;
  return count;
}

void Fields::split_at_blanks(std::string_view line) {
  const char* start = nullptr;
  for (std::size_t at = 0; at < line.size(); at += 64) {
    const std::string_view part = line.substr(at, 64);
    const std::uint64_t all = ~std::uint64_t{0} >> (64 - part.size());
    const std::uint64_t words = all & ~(places_of(' ', part) | places_of('\t', part));
    for (std::uint64_t edges = all & (words ^ (words << 1U | (start != nullptr ? 1U : 0U))); edges != 0;
         edges &= edges - 1) {
      const char* edge = part.data() + std::countr_zero(edges);
      if (start != nullptr) fields_.emplace_back(start, edge);
      start = start == nullptr ? edge : nullptr;
    }
  }
  if (start != nullptr) fields_.emplace_back(start, line.end());
}

bool Fields::split_quoted(std::string_view line) {
  unquoted_.clear();
  unquoted_.reserve(line.size());  // So that fields which point into it stay valid.
  for (std::size_t at = 0; at <= line.size();) {
    while (at < line.size() && line[at] != separator_ && is_blank(line[at])) ++at;
    const std::size_t start = unquoted_.size();
    if (at < line.size() && line[at] == '"') {
      for (++at;; ++at) {
        if (at == line.size()) return false;
        if (line[at] == '"' && (++at == line.size() || line[at] != '"')) break;
        unquoted_ += line[at];
      }
    }
    const std::size_t end = std::min(line.find(separator_, at), line.size());
    unquoted_ += line.substr(at, end - at);
    fields_.push_back(trim(std::string_view(unquoted_).substr(start)));
    at = end + 1;
  }
  return true;
}

}  // namespace tiersim
