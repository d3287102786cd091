#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "tiersim/core/units.hpp"
#include "tiersim/device/power_table.hpp"

namespace tiersim {

struct SeekTimes {
  Nanos track;
  Nanos average;  ///< Over random pairs of addresses.
  Nanos full;
};

struct PlatterSpec {
  Bytes size;
  Nanos turn;
  Bandwidth outer;
  Bandwidth inner;
  SeekTimes seek;
  Nanos phase;  ///< How far it is into a turn when the run begins.
};

/// A place on a platter.
struct Spot {
  std::int64_t track = 0;
  Nanos angle;  ///< How long after the start of each turn it passes under the head.
};

/// The geometry of a disk. The data is one spiral from the outer edge inwards, so a scan loses no time
/// between tracks, and the transfer rate falls in proportion to the distance from that edge.
class Platter {
 public:
  explicit Platter(const PlatterSpec& spec);

  const PlatterSpec& spec() const { return spec_; }
  /// The time to read everything before an address.
  Nanos scan_time(Bytes address) const;
  Spot spot_of(Bytes address) const { return spot_after(scan_time(address)); }
  /// Where a scan from the outer edge is after this time.
  Spot spot_after(Nanos scan) const {
    return {scan.count / spec_.turn.count, {scan.count % spec_.turn.count}};
  }
  Nanos scan_time(Spot spot) const { return spec_.turn * spot.track + spot.angle; }
  /// That of the spots which are under the head then.
  Nanos angle_at(Nanos now) const { return spot_after(now + spec_.phase).angle; }
  /// It never falls as the distance grows.
  Nanos seek_time(Spot from, Spot to) const;
  /// Two times that a seek over so many tracks lies between. They are quick to find, and a few percent apart.
  std::span<const Nanos, 2> seek_bounds(std::int64_t tracks) const {
    return std::span(bounds_).subspan(step_of(std::min(tracks, longest_seek_))).first<2>();
  }
  /// From `now` until the spot next passes under the head.
  Nanos rotation_time(Nanos now, Spot to) const;

 private:
  /// Each doubling of the distance has 2 ^ `step_bits` steps, which the top bits of a double number.
  static constexpr unsigned step_bits = 4;
  static constexpr std::uint64_t first_step = std::uint64_t{1023} << step_bits;

  static std::size_t step_of(std::int64_t tracks) {
    return (std::bit_cast<std::uint64_t>(static_cast<double>(tracks + 1)) >> (52 - step_bits)) - first_step;
  }

  PlatterSpec spec_;
  std::int64_t longest_seek_;  ///< In tracks.
  /// A seek over the share x of the tracks takes track + (full - track) * x ^ exponent.
  PowerTable power_;
  std::vector<Nanos> bounds_;  ///< The shortest seek of each step.
};

}  // namespace tiersim
