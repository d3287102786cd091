#include "tiersim/trace/input/fields.hpp"

#include <algorithm>

#include "tiersim/core/text.hpp"

namespace tiersim {

bool Fields::split(std::string_view line, char separator, bool has_quotes) {
  separator_ = separator;
  fields_.clear();
  if (separator == ' ') {
    split_at_blanks(line);
    return true;
  }
  if (has_quotes && line.find('"') != std::string_view::npos) return split_quoted(line);
  const char* start = line.data();
  for (const char& c : line) {
    if (c == separator) {
      fields_.push_back(trim({start, &c}));
      start = &c + 1;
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
  for (const char* at = line.begin(); at != line.end();) {
    if (is_blank(*at)) {
      ++at;
      continue;
    }
    const char* start = at;
    while (at != line.end() && !is_blank(*at)) ++at;
    fields_.emplace_back(start, at);
  }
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
