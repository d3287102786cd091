#include "tiersim/trace/input/fields.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "tiersim/core/byte_search.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

/// Fewer than sixteen characters, filled up with letters.
Sixteen padded(std::string_view text) {
  using Words = std::uint64_t __attribute__((vector_size(16)));
  constexpr std::uint64_t letters = each_byte * 'x';
  std::uint64_t first = letters;
  std::uint64_t last = letters;
  if (text.size() < sizeof first) {
    for (std::size_t at = text.size(); at-- > 0;) first = first << 8U | static_cast<unsigned char>(text[at]);
  } else {
    std::memcpy(&first, text.data(), sizeof first);
    std::memcpy(&last, &text[text.size() - sizeof last], sizeof last);
    const std::size_t kept = 8 * (text.size() - sizeof first);
    last = last >> 1U >> (63 - kept) | letters << kept;
  }
  return std::bit_cast<Sixteen>(Words{first, last});
}

/// Where a character is among up to 64. A branch on each would be mispredicted at the end of every field.
struct Places {
  std::uint64_t bits = 0;
  bool is_bare = true;  ///< There is no blank and no quote, nor any other character before '#'.

  Places(char wanted, std::string_view text) {
    Sixteen least = Sixteen{} + '#';
    const auto add = [&](Sixteen chars, std::size_t at) {
      bits |= std::uint64_t{equal_bytes(chars, Sixteen{} + static_cast<std::uint8_t>(wanted))} << at;
      least = chars < least ? chars : least;
    };
    if (text.size() < sizeof(Sixteen)) add(padded(text), 0);
    // The last may overlap the one before it.
    for (std::size_t end = 0; text.size() >= sizeof(Sixteen) && end < text.size();) {
      end = std::min(end + sizeof(Sixteen), text.size());
      Sixteen chars;
      std::memcpy(&chars, &text[end - sizeof chars], sizeof chars);
      add(chars, end - sizeof chars);
    }
    is_bare = equal_bytes(least, Sixteen{} + '#') == 0xFFFFU;
  }
};

}  // namespace

bool Fields::split(std::string_view line, char separator, bool has_quotes) {
  separator_ = separator;
  size_ = 0;
  if (separator == ' ') {
    split_at_blanks(line);
    return true;
  }
  if (split_at_separator(line)) return true;
  if (has_quotes && line.find('"') != std::string_view::npos) return split_quoted(line);
  for (std::size_t i = 0; i < size_; ++i) fields_[i] = trim(fields_[i]);
  return true;
}

inline bool Fields::split_at_separator(std::string_view line) {
  const char* start = line.data();
  bool is_bare = true;
  std::size_t count = 0;
  for (std::size_t at = 0; at < line.size(); at += 64) {
    const std::string_view part = line.substr(at, 64);
    const Places places(separator_, part);
    is_bare = is_bare && places.is_bare;
    if (fields_.size() < count + part.size()) fields_.resize(count + part.size());
    for (std::uint64_t marks = places.bits; marks != 0; marks &= marks - 1) {
      const char* end = part.data() + std::countr_zero(marks);
      fields_[count++] = {std::exchange(start, end + 1), end};
    }
  }
  size_ = count;
  add({start, line.end()});
  return is_bare;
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
    const std::uint64_t words = all & ~(Places(' ', part).bits | Places('\t', part).bits);
    for (std::uint64_t edges = all & (words ^ (words << 1U | (start != nullptr ? 1U : 0U))); edges != 0;
         edges &= edges - 1) {
      const char* edge = part.data() + std::countr_zero(edges);
      if (start != nullptr) add({start, edge});
      start = start == nullptr ? edge : nullptr;
    }
  }
  if (start != nullptr) add({start, line.end()});
}

bool Fields::split_quoted(std::string_view line) {
  size_ = 0;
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
    add(trim(std::string_view(unquoted_).substr(start)));
    at = end + 1;
  }
  return true;
}

}  // namespace tiersim
