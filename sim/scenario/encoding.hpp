#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace tiersim {

/// How the characters of a text file are stored, as its first bytes show.
struct Encoding {
  std::size_t unit_bytes = 1;  ///< 2 for UTF-16, 4 for UTF-32; 1 for UTF-8 and code pages.
  bool big_endian = false;
  std::size_t mark_bytes = 0;  ///< The length of the byte-order mark.

  static Encoding of(std::string_view start);

  /// Appends as UTF-8 the whole characters at the start of `bytes`, and gives how many bytes they took.
  std::size_t decode(std::string_view bytes, std::string& text) const;
};

}  // namespace tiersim
