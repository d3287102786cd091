#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// One record of a trace, in the trace's own terms. Its text lasts until the next record is read.
/// A format sets the same members for every record, and the others keep their defaults.
struct Record {
  Int128 clock = 0;  ///< Nanoseconds on the trace's own clock.
  Nanos time;        ///< From the first record; the TraceReader sets it.
  Op op = Op::read;
  bool follows_flush = false;  ///< A flush comes first, which the TraceReader gives as a record of its own.
  bool forced = false;         ///< A write that must be safe before it completes (FUA).
  std::uint64_t start = 0;     ///< In bytes or in blocks, as TraceTraits says.
  std::uint64_t length = 1;    ///< Likewise; 0 moves no data. A flush has neither.
  std::uint64_t repeats = 1;
  std::string_view block_name;  ///< In place of `start`, where blocks have names.
  std::string_view volume;
  std::string_view thread;
  std::string_view context;
  std::string_view query_template;
  std::string_view range;
  WriteHint write_hint = WriteHint::none;
  std::span<const std::string_view> hints;  ///< One for each of TraceTraits::hint_names.
};

/// What the records of one trace hold.
struct TraceTraits {
  bool in_blocks = false;
  bool named_blocks = false;
  bool blocks_are_ids = false;  ///< Their numbers say nothing of how large a volume is.
  bool has_times = false;
  /// The file does not say what its times count, so they must not be used.
  bool time_unit_unknown = false;
  bool has_volumes = false;
  bool has_threads = false;
  bool has_contexts = false;
  bool has_templates = false;
  bool has_ranges = false;
  bool has_write_hints = false;
  std::vector<std::string> hint_names;

  friend bool operator==(const TraceTraits&, const TraceTraits&) = default;
};

/// A malformed record. Its message names the field; the reader adds the file and the line.
class RecordError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace tiersim
