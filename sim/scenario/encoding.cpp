#include "tiersim/scenario/encoding.hpp"

#include <array>

#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

char32_t unit_at(std::string_view bytes, const Encoding& encoding) {
  char32_t unit = 0;
  for (std::size_t i = 0; i < encoding.unit_bytes; ++i) {
    const char byte = bytes[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    unit = unit << 8U | static_cast<unsigned char>(byte);
  }
  return unit;
}

/// Whether the text starts with ordinary Latin characters in this encoding.
bool reads_as_text(std::string_view start, const Encoding& encoding) {
  start = start.substr(0, 128);
  if (start.size() < 4) return false;
  for (; start.size() >= encoding.unit_bytes; start.remove_prefix(encoding.unit_bytes)) {
    const char32_t unit = unit_at(start, encoding);
    if (unit > 0xFF || (unit < ' ' && unit != '\t' && unit != '\n' && unit != '\r')) return false;
  }
  return true;
}

}  // namespace

Encoding Encoding::of(std::string_view start) {
  if (start.starts_with("\xEF\xBB\xBF")) return {.mark_bytes = 3};
  for (Encoding encoding : std::array<Encoding, 4>{{{4, false}, {4, true}, {2, false}, {2, true}}}) {
    if (start.size() >= encoding.unit_bytes && unit_at(start, encoding) == 0xFEFF) {
      encoding.mark_bytes = encoding.unit_bytes;
      return encoding;
    }
    if (reads_as_text(start, encoding)) return encoding;
  }
  return {};
}

std::size_t Encoding::decode(std::string_view bytes, std::string& text) const {
  constexpr char32_t replacement = 0xFFFD;
  if (unit_bytes == 1) {
    text += bytes;
    return bytes.size();
  }
  std::size_t used = 0;
  while (bytes.size() - used >= unit_bytes) {
    char32_t code = unit_at(bytes.substr(used), *this);
    if (unit_bytes == 2 && code >= 0xD800 && code < 0xDC00) {
      if (bytes.size() - used < 4) break;
      if (const char32_t low = unit_at(bytes.substr(used + 2), *this); low >= 0xDC00 && low < 0xE000) {
        code = 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00);
        used += 2;
      }
    }
    used += unit_bytes;
    append_utf8(text, code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? replacement : code);
  }
  return used;
}

}  // namespace tiersim
