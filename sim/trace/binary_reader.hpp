#pragma once

#include <memory>

#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

std::unique_ptr<RecordReader> open_binary(const std::shared_ptr<const File>& file, BinaryLayout layout,
                                          const TraceSpec& spec);

}  // namespace tiersim
