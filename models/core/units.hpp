#pragma once

#include <compare>
#include <cstdint>

namespace tiersim {

__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

/// A whole number of some unit. Quantities of different units do not mix.
template <class Unit, class Count>
struct Quantity {
  Count count = 0;

  friend constexpr auto operator<=>(Quantity, Quantity) = default;
  friend constexpr Quantity operator+(Quantity a, Quantity b) { return {a.count + b.count}; }
  friend constexpr Quantity operator-(Quantity a, Quantity b) { return {a.count - b.count}; }
  friend constexpr Quantity operator*(Quantity a, Count times) { return {a.count * times}; }
  friend constexpr Quantity operator/(Quantity a, Count parts) { return {a.count / parts}; }
  friend constexpr double operator/(Quantity a, Quantity b) { return a.real() / b.real(); }
  constexpr Quantity& operator+=(Quantity other) { return *this = *this + other; }
  constexpr Quantity& operator-=(Quantity other) { return *this = *this - other; }

  constexpr double real() const { return static_cast<double>(count); }

  /// The quantity nearest to a value that is not negative. It saturates at `limit`.
  static constexpr Quantity nearest(double value) {
    if (!(value < limit().real())) return limit();
    constexpr double under_half = 0.5 - 0x1p-54;  // With 0.5 itself, the sum would round this very number up.
    return {static_cast<Count>(static_cast<std::int64_t>(value + under_half))};
  }
  constexpr Quantity scaled(double factor) const { return nearest(real() * factor); }

  /// The largest quantity that input may give: a few of them can be added without overflow.
  static constexpr Quantity limit() { return {Count{1} << 61}; }
};

using Bytes = Quantity<struct ByteUnit, std::uint64_t>;
using Blocks = Quantity<struct BlockUnit, std::uint64_t>;
/// A span of simulated time, or an instant as the span since the run began.
using Nanos = Quantity<struct NanosecondUnit, std::int64_t>;

constexpr Nanos microseconds(std::int64_t count) { return {count * 1'000}; }
constexpr Nanos milliseconds(std::int64_t count) { return {count * 1'000'000}; }
constexpr Nanos seconds(std::int64_t count) { return {count * 1'000'000'000}; }
constexpr double in_microseconds(Nanos time) { return time / microseconds(1); }
constexpr double in_seconds(Nanos time) { return time / seconds(1); }

constexpr Bytes size_of(Blocks blocks, Bytes block_size) { return block_size * blocks.count; }

struct Bandwidth {
  double bytes_per_second = 0;

  constexpr Nanos time_for(Bytes size) const { return Nanos::nearest(size.real() * 1e9 / bytes_per_second); }
  friend constexpr auto operator<=>(Bandwidth, Bandwidth) = default;
};

/// A part of some whole that is known only later, as in `capacity = "5%"`.
struct Share {
  double fraction = 0;

  friend constexpr auto operator<=>(Share, Share) = default;
};

}  // namespace tiersim
