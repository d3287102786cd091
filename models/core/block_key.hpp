#pragma once

#include <compare>
#include <cstdint>

namespace tiersim {

/// Scatters the bits of a number; no two numbers give the same result.
constexpr std::uint64_t scatter(std::uint64_t bits) {
  bits *= 0x9E3779B97F4A7C15U;
  return (bits ^ bits >> 32U) * 0xD6E8FEB86659FD93U;
}

/// Names one block in a whole run. `volume` stands for one volume of one address space.
struct BlockKey {
  /// Below 2^32. It is as wide as `block` so that a key is written and read in the same two words.
  std::uint64_t volume = 0;
  std::uint64_t block = 0;

  friend constexpr auto operator<=>(const BlockKey&, const BlockKey&) = default;

  constexpr BlockKey plus(std::uint64_t blocks) const { return {volume, block + blocks}; }
  /// The high bits are the best mixed.
  constexpr std::uint64_t hash() const { return scatter(block + volume * 0xC2B2AE3D27D4EB4FU); }
};

}  // namespace tiersim
