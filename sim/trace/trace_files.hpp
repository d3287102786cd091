#pragma once

#include <memory>

#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

/// The records of all the files that a spec names, and of those in its archives. It sets `name` to what
/// messages call them all.
std::unique_ptr<RecordReader> open_files(const TraceSpec& spec, InputFiles& files, std::string& name);

}  // namespace tiersim
