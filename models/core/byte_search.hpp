#pragma once

#include <bit>
#include <cstdint>

namespace tiersim {

constexpr std::uint64_t each_byte = 0x0101010101010101;

/// Bit i is set if byte i, from the lowest, is the same in both words.
constexpr std::uint32_t equal_bytes_by_arithmetic(std::uint64_t a, std::uint64_t b) {
  const std::uint64_t word = a ^ b;
  const std::uint64_t tops = ~(((word & each_byte * 0x7F) + each_byte * 0x7F) | word) & each_byte * 0x80;
  return static_cast<std::uint32_t>(tops * 0x0002040810204081 >> 56U);
}

/// The same in fewer instructions, where the processor has them.
inline std::uint32_t equal_bytes(std::uint64_t a, std::uint64_t b) {
  static_assert(std::endian::native == std::endian::little);
#ifdef __SSE2__
  using Words = std::uint64_t __attribute__((vector_size(16)));
  using Chars = char __attribute__((vector_size(16)));
  const auto equal = std::bit_cast<Chars>(Words{a, 0}) == std::bit_cast<Chars>(Words{b, 0});
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(std::bit_cast<Chars>(equal))) & 0xFFU;
#else
  return equal_bytes_by_arithmetic(a, b);
#endif
}

}  // namespace tiersim
