#pragma once

#include <optional>
#include <string>

#include "tiersim/calibrate/measurement.hpp"

namespace tiersim {

/// What the user knows of a drive, and measurements of it cannot tell.
struct KnownFacts {
  std::optional<Bytes> size;
  std::optional<std::uint64_t> rpm;
};

/// Measurements by their use in a fit. Each part is in order of depth.
struct Evidence {
  /// There must be some of random I/O.
  explicit Evidence(Measurements measurements);

  /// The reads, or else the writes, or else the mixes.
  const Measurements& random() const {
    if (!reads.empty()) return reads;
    return writes.empty() ? mixes : writes;
  }
  /// Whether a load like this one bears on the fit.
  bool uses(const Load& load) const { return !load.mix || (!load.sequential && !mixes.empty()); }

  Measurements reads;
  Measurements writes;
  Measurements mixes;  ///< Random ones, and only for want of both reads and writes.
  Measurements sequential_reads;
  Measurements sequential_writes;
};

/// The highest rate in some measurements.
std::optional<Bandwidth> best_rate(const Measurements& measurements);

/// A line of a device file, with a remark if no measurement bears on it.
std::string key_line(std::string_view key, std::string_view value, bool assumed = false);
std::string size_line(const KnownFacts& known);

/// Each gives the keys of a device file.
std::string fit_hdd(const Evidence& evidence, const KnownFacts& known, const Registry<DeviceType>& models);
std::string fit_ssd(const Evidence& evidence, const KnownFacts& known, const Registry<DeviceType>& models);

}  // namespace tiersim
