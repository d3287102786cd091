#pragma once

#include <bit>
#include <cstdint>

namespace tiersim {

constexpr std::uint64_t each_byte = 0x0101010101010101;

/// Bit i is set if byte i of the word, from the lowest, is the wanted one.
constexpr std::uint32_t places_by_arithmetic(std::uint8_t wanted, std::uint64_t word) {
  word ^= each_byte * wanted;
  const std::uint64_t tops = ~(((word & each_byte * 0x7F) + each_byte * 0x7F) | word) & each_byte * 0x80;
  return static_cast<std::uint32_t>(tops * 0x0002040810204081 >> 56U);
}

#ifdef __SSE2__

using TwoWords = std::uint64_t __attribute__((vector_size(16)));

/// Bit i is set if byte i of the two is the same.
inline std::uint32_t equal_places(TwoWords a, TwoWords b) {
  using Chars = char __attribute__((vector_size(16)));
  const auto equal = std::bit_cast<Chars>(a) == std::bit_cast<Chars>(b);
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(std::bit_cast<Chars>(equal)));
}

#endif

/// As `places_by_arithmetic`, in fewer instructions where the processor has them.
inline std::uint32_t places_in_word(std::uint8_t wanted, std::uint64_t word) {
  static_assert(std::endian::native == std::endian::little);
#ifdef __SSE2__
  return equal_places(TwoWords{word, 0}, TwoWords{each_byte * wanted, 0}) & 0xFFU;
#else
  return places_by_arithmetic(wanted, word);
#endif
}

}  // namespace tiersim
