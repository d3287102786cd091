#pragma once

#include <memory>

#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

/// A file of a trace. One that is not in an archive is opened only while it is read.
struct TracePart {
  std::string name;
  std::string path;
  std::shared_ptr<const File> member;
  bool is_empty;

  std::unique_ptr<RecordReader> open(const TraceSpec& spec, InputFiles& files) const {
    return open_records(member ? member : files.open(path, spec.place), spec);
  }
};

/// Files with times are merged by time, and only those that overlap are open at once. Others follow one
/// another.
std::unique_ptr<RecordReader> merge_files(const std::vector<TracePart>& parts, const TraceSpec& spec,
                                          InputFiles& files);

}  // namespace tiersim
