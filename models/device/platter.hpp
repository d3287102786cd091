#pragma once

#include <cstdint>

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
  /// That of the spots which are under the head then.
  Nanos angle_at(Nanos now) const { return spot_after(now + spec_.phase).angle; }
  /// It never falls as the distance grows.
  Nanos seek_time(Spot from, Spot to) const;
  /// From `now` until the spot next passes under the head.
  Nanos rotation_time(Nanos now, Spot to) const;

 private:
  PlatterSpec spec_;
  double longest_seek_;  ///< In tracks.
  /// A seek over the share x of the tracks takes track + (full - track) * x ^ exponent.
  PowerTable power_;
};

}  // namespace tiersim
