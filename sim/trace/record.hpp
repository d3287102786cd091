#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// Where a tracer saw an I/O. Linux's block layer shows one I/O at several stages, the earliest first here.
enum class Stage : std::uint8_t {
  whole,
  queued,
  issued,
  completed,
  requeued,
  lost,  ///< No I/O: the tracer says that it has dropped some.
};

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
  Bytes object_size;           ///< Where keys have sizes.
  std::uint64_t repeats = 1;
  Stage stage = Stage::whole;
  std::optional<Nanos> latency;  ///< What the real system took.
  std::string_view block_name;   ///< In place of `start`, where blocks have names.
  std::string_view volume;
  std::string_view thread;
  std::string_view context;
  std::string_view query_template;
  std::string_view range;
  WriteHint write_hint = WriteHint::none;
  std::span<const std::string_view> hints;  ///< One for each of TraceTraits::hint_names.
};

/// All that tells a record from one that is alike. The size is at least 1 and at most `largest`.
struct KeyAndSize {
  static constexpr Bytes largest{std::uint64_t{1} << 30U};

  std::uint64_t key = 0;
  Bytes size;
};

/// What the records of one trace hold.
struct TraceTraits {
  bool in_blocks = false;
  bool named_blocks = false;
  bool blocks_are_ids = false;  ///< Their numbers say nothing of how large a volume is.
  bool has_sizes = false;       ///< Each of its blocks is the key of an object.
  bool has_times = false;
  /// The file does not say what its times count, so they must not be used.
  bool time_unit_unknown = false;
  bool has_volumes = false;
  bool has_threads = false;
  bool has_contexts = false;
  bool has_templates = false;
  bool has_ranges = false;
  bool has_write_hints = false;
  bool has_latencies = false;
  bool in_stages =
      false;  ///< Its parser gives each stage of an I/O, of which the TraceReader makes one record.
  bool unordered =
      false;  ///< Neighbours may be out of the order of their times, and the TraceReader sorts them.
  bool stamped_at_completion = false;  ///< The file's own times are a record's time plus its latency.
  bool clock_starts_with_job = false;  ///< Files of jobs that ran in turn look as though they ran together.
  std::vector<std::string> hint_names;

  friend bool operator==(const TraceTraits&, const TraceTraits&) = default;
};

/// Nothing, if no I/O can have taken that many nanoseconds.
inline std::optional<Nanos> as_latency(Int128 nanoseconds) {
  if (nanoseconds < 0 || nanoseconds >= Nanos::limit().count) return std::nullopt;
  return Nanos{static_cast<std::int64_t>(nanoseconds)};
}

/// A malformed record. Its message names the field; the reader adds the file and the line.
class RecordError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace tiersim
