#include "tiersim/core/error.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

constexpr std::size_t longest_compared = 64;
constexpr std::size_t most_listed = 40;

/// Edits between two words, where swapping neighbours is one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& edits = table[i][j];
      if (i == 0 || j == 0) {
        edits = i + j;
        continue;
      }
      edits = std::min(
          {table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        edits = std::min(edits, table[i - 2][j - 2] + 1);
      }
    }
  }
  return table.back().back();
}

}  // namespace

InputError::InputError(std::string_view place, std::string_view cause)
    : std::runtime_error(fmt::format("{}: {}", place, cause)) {}

std::string unknown_name(std::string_view what, std::string_view name,
                         const std::vector<std::string>& valid) {
  std::string message = fmt::format("unknown {} {}", what, quote(name));
  if (valid.empty()) return message;
  const std::string word = lowercase(name.substr(0, longest_compared));
  const auto distance = [&](const std::string& candidate) {
    return edit_distance(word, lowercase(candidate.substr(0, longest_compared)));
  };
  const std::string& nearest = *std::ranges::min_element(valid, {}, distance);
  const bool close = distance(nearest) <= std::max(word.size(), nearest.size()) / 2;
  if (close || valid.size() > most_listed) message += fmt::format("; did you mean {}?", quote(nearest));
  if (valid.size() <= most_listed) message += fmt::format(" (valid: {})", join(valid, ", "));
  return message;
}

}  // namespace tiersim
