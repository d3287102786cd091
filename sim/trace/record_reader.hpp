#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/file.hpp"

namespace tiersim {

/// The records of one file, in one format.
class RecordReader {
 public:
  virtual ~RecordReader() = default;

  /// False at the end. A record that moves no data has length 0. After a RecordError it can go on.
  virtual bool next(Record& record) = 0;
  /// "trace.csv:12" or "trace.bin: byte 240", for the record that was read last.
  virtual std::string place() const = 0;

  std::string format;
  TraceTraits traits;
  std::vector<std::string> remarks;
  std::vector<std::string> doubts;
};

/// Takes the format that the spec names, or else the one that the content shows. If none fits, or two
/// fit equally, the InputError says which key settles it.
std::unique_ptr<RecordReader> open_records(const std::shared_ptr<const File>& file, const TraceSpec& spec);

}  // namespace tiersim
