#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/file.hpp"

namespace tiersim {

/// Where a record stands. It lasts as long as the reader that gave it.
struct RecordPlace {
  const std::string* file = nullptr;
  std::uint64_t number = 0;
  bool is_byte = false;

  /// "trace.csv:12" or "trace.bin: byte 240".
  std::string text() const { return *file + (is_byte ? ": byte " : ":") + std::to_string(number); }
};

/// What is known of a trace once it is open.
struct TraceFacts {
  std::string format;
  TraceTraits traits;
  std::vector<std::string> remarks;
  std::vector<std::string> doubts;
  bool has_header = true;  ///< Or some other mark. Otherwise only the look of its rows tells its format.
};

/// The records of one file, or of several, in one format.
class RecordReader : public TraceFacts {
 public:
  virtual ~RecordReader() = default;

  TraceFacts& facts() { return *this; }

  /// False at the end. A record that moves no data has length 0. After a RecordError it can go on.
  virtual bool next(Record& record) = 0;
  /// For speed: takes some of the next records, if they differ from the last only in their key and its size.
  /// Gives their number, which may always be 0.
  virtual std::size_t next_alike(std::span<KeyAndSize> /*keys*/) { return 0; }
  /// Of the record that was read last.
  virtual RecordPlace place() const = 0;
};

/// Takes the format that the spec names, or else the one that the content shows. If none fits, or two
/// fit equally, the InputError says which key settles it.
std::unique_ptr<RecordReader> open_records(const std::shared_ptr<const File>& file, const TraceSpec& spec);

}  // namespace tiersim
