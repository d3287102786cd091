#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tiersim/trace/input/staged_file.hpp"
#include "tiersim/trace/trace_reader.hpp"

namespace tiersim {

class TraceWriter {
 public:
  virtual ~TraceWriter() = default;

  virtual void write(const Record& record, Extent extent) = 0;
  /// Completes the file, and says what the format could not hold.
  virtual std::vector<std::string> finish() = 0;
};

/// Our CSV, which holds all that a record does, in bytes if the source is.
std::unique_ptr<TraceWriter> csv_writer(StagedFile& file, const TraceTraits& traits);

/// A record for each block, with the position of its next access, as libCacheSim expects.
std::unique_ptr<TraceWriter> oracle_general_writer(StagedFile& file, const TraceTraits& traits,
                                                   Bytes block_size);

}  // namespace tiersim
