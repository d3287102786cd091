#include "tiersim/core/csv_text.hpp"

#include "tiersim/core/text.hpp"

namespace tiersim {

std::string csv_field(std::string_view text) {
  if (text.find_first_of(",;\"\r\n\t") == std::string_view::npos) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_label(std::string_view text) {
  const bool formula = trim(text).find_first_of("=+-@\r") == 0;
  return csv_field(formula ? "'" + std::string(text) : std::string(text));
}

}  // namespace tiersim
