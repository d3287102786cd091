#pragma once

#include <string_view>
#include <vector>

namespace tiersim {

/// A file of the source tree that is built into the program, named without folder or extension.
struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

std::vector<EmbeddedFile> builtin_hierarchies();
std::vector<EmbeddedFile> builtin_presets();
std::vector<EmbeddedFile> builtin_tier_presets();

}  // namespace tiersim
