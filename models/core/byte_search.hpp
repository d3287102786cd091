#pragma once

#include <array>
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

using Sixteen = std::uint8_t __attribute__((vector_size(16)));

/// The same for sixteen, in one instruction where the processor has it.
inline std::uint32_t equal_bytes(Sixteen a, Sixteen b) {
  static_assert(std::endian::native == std::endian::little);
#ifdef __SSE2__
  using Chars = char __attribute__((vector_size(16)));
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(std::bit_cast<Chars>(a == b)));
#else
  const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(a ^ b);
  return equal_bytes_by_arithmetic(words[0], 0) | equal_bytes_by_arithmetic(words[1], 0) << 8U;
#endif
}

inline std::uint32_t equal_bytes(std::uint64_t a, std::uint64_t b) {
  using Words = std::uint64_t __attribute__((vector_size(16)));
  return equal_bytes(std::bit_cast<Sixteen>(Words{a, 0}), std::bit_cast<Sixteen>(Words{b, 0})) & 0xFFU;
}

}  // namespace tiersim
