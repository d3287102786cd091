#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace tiersim {

/// A fault in what the user gave. Its message starts with the place: "study.toml:12: ...".
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message) : std::runtime_error(message) {}
  InputError(std::string_view place, std::string_view cause);
};

/// Throws std::logic_error unless the invariant holds. It is checked in every build.
inline void ensure(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(std::string("broken invariant: ") + invariant);
}

/// `unknown policy "lur"; did you mean "lru"? (valid: arc, clock, ...)`
std::string unknown_name(std::string_view what, std::string_view name, const std::vector<std::string>& valid);

}  // namespace tiersim
