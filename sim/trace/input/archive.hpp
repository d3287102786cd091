#pragma once

#include <memory>
#include <string>

#include "tiersim/trace/input/file.hpp"

namespace tiersim {

/// Whether it is a zip archive, or a tar archive, which may be compressed.
bool is_archive(const std::shared_ptr<const File>& file);

/// Copies the members that match a glob into a temporary file, and gives them in the order of their names.
/// With no glob it takes all but the notes for people. It gives at least one.
Unpacked unpack_archive(const std::shared_ptr<const File>& file, const std::string& glob);

}  // namespace tiersim
