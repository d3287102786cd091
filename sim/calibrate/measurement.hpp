#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/device/device.hpp"

namespace tiersim {

/// A closed loop of I/Os that are all alike, over a whole drive.
struct Load {
  IoKind kind = IoKind::read;
  bool sequential = false;
  Bytes size;
  std::uint64_t depth = 1;

  /// As fio names it: "randread", "write"...
  std::string pattern() const;
};

struct Performance {
  double iops = 0;
  Nanos mean;
  std::optional<Nanos> p99;
};

struct Measurement {
  Load load;
  Performance measured;
  std::string place;  ///< "drive.csv:7"
};

using Measurements = std::vector<Measurement>;

/// Sets the kind and the order of a load from fio's name for them, or refuses the name.
void read_pattern(std::string_view name, Load& load, std::string_view place);

/// A size such as "4k", "1m" or "4096", in powers of two.
Bytes read_block_size(std::string_view text, std::string_view place);

/// Refuses figures that no drive can have given.
void check_measurement(const Measurement& measurement);

/// A warning if IOPS x latency is far from the depth: no model can then match both.
std::optional<std::string> depth_warning(const Measurement& measurement);

}  // namespace tiersim
