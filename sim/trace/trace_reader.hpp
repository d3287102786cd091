#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

/// What a pass over a trace met besides its requests.
struct TraceTally {
  std::uint64_t no_data = 0;
  std::uint64_t malformed = 0;
  std::uint64_t clamped = 0;
  std::uint64_t gaps = 0;
  std::vector<std::string> doubts;
  std::string first_malformed;
  std::string first_clamped;
  std::uint64_t records = 0;
  std::uint64_t distinct_times = 0;
  bool whole_seconds = true;
  /// Of the reads and writes that are given in bytes: their sizes, and the blocks that they touch.
  Bytes asked;
  Blocks covered;
  bool sizes_vary = false;  ///< Of objects that are each taken for a block.
};

/// The blocks that a read or a write touches, even in part, or that a discard covers whole. A flush has none.
/// For an object, `first` is its key.
struct Extent {
  std::uint64_t first = 0;
  std::uint32_t blocks = 0;
  bool ragged_start = false;  ///< It starts within its first block.
  bool ragged_end = false;
};

/// The records of a whole trace: its files together, with times that start at 0 and never go back,
/// filtered, and without those of no length.
class TraceReader {
 public:
  TraceReader(TraceSpec spec, Bytes block_size, InputFiles& files);

  /// The next record, which lasts until the next call; null at the end. A trace with no record at all is
  /// an InputError.
  const Record* next();
  /// After `next` has given a record: the extents of up to so many more that differ from it in nothing else.
  std::span<const Extent> next_alike(std::size_t most);
  /// Of the record that `next` gave.
  Extent extent() const { return gave_flush_ ? Extent{} : extent_; }

  const std::string& name() const { return name_; }
  const std::vector<std::string>& paths() const { return paths_; }
  const std::string& format() const { return format_; }
  bool gives_objects() const { return spec_.objects; }
  const TraceTraits& traits() const { return traits_; }
  const TraceTally& tally() const { return tally_; }
  /// "trace.csv: format msr", with whatever was assumed about it.
  const std::string& description() const { return description_; }

 private:
  bool read_record();
  void find_extent();
  void find_object();
  Blocks blocks_of_object(Bytes size) const;
  void note_ignored(Bytes size);
  void find_discarded(std::uint64_t first, std::uint64_t last);
  const Record* give_flush_first();
  [[noreturn]] void refuse_extent(bool overflows) const;
  void note_malformed(const RecordError& error);
  void advance_time();
  bool passes_filter();
  void finish() const;

  TraceSpec spec_;
  Bytes block_size_;
  std::vector<std::string> paths_;
  std::string name_;
  std::unique_ptr<RecordReader> reader_;
  std::string format_;
  std::string description_;
  TraceTraits traits_;
  TraceTally tally_;
  Record record_;
  Record flush_;
  bool gave_flush_ = false;
  Extent extent_;
  std::array<KeyAndSize, 128> alike_keys_;
  std::array<Extent, 128> alike_extents_;
  Bytes last_size_;
  std::uint64_t repeats_left_ = 0;
  Int128 origin_ = 0;
  Int128 latest_ = 0;
  Nanos elapsed_;
  bool filtered_;
  std::uint64_t kept_ = 0;  ///< Reads and writes.
  bool moves_data_ = false;
  std::vector<bool> volume_seen_;
  std::vector<std::string> other_volumes_;  ///< A few, to suggest when a filter's name matches nothing.
};

/// Refuses a trace whose times cannot serve. `use` completes "its times are needed for ...".
void require_times(const TraceTraits& traits, std::string_view name, std::string_view place,
                   std::string_view use);

/// Sentences for the user about what was skipped or clamped.
std::vector<std::string> tally_warnings(const TraceTally& tally);

}  // namespace tiersim
