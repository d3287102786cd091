#pragma once

#include <any>
#include <functional>
#include <memory>

#include "tiersim/core/random.hpp"
#include "tiersim/core/registry.hpp"
#include "tiersim/trace/labels.hpp"
#include "tiersim/trace/record.hpp"
#include "tiersim/workload/request.hpp"

namespace tiersim {

struct PatternSetup {
  const Settings& settings;
  Bytes block_size;
  Random random;
  Labels& labels;
  std::uint64_t length_factor = 1;  ///< It makes so many times the requests that its keys say.
  Blocks offset;                    ///< It will be added to the blocks of all requests.
  /// Set by a pattern that goes on until its stream's `stop`.
  bool* is_endless = nullptr;
  /// For what all copies of the stream can use, such as a table. It is empty for the first.
  std::any* shared = nullptr;
};

/// A generator of requests. It takes memory that does not depend on how many blocks it ranges over.
struct PatternType {
  Declaration about;
  std::function<std::unique_ptr<RequestSource>(const PatternSetup&)> make;
  /// Optional: the labels that its requests carry.
  TraceTraits traits;
};

Registry<PatternType> builtin_patterns();

}  // namespace tiersim
