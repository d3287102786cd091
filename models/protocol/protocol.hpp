#pragma once

#include <functional>

#include "tiersim/core/registry.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// How a cache and the cache below it co-operate.
struct EdgeRules {
  /// The lower cache gives up a block that the upper one reads, and keeps none that only pass through.
  /// A block that no cache above will keep is read with READ-SAVE, which is exempt.
  bool exclusive = false;
  /// The upper cache hands its clean victims down.
  bool demotes = false;
};

struct ProtocolType {
  Declaration about;
  std::function<EdgeRules(const Settings&)> rules;
};

Registry<ProtocolType> builtin_protocols();

}  // namespace tiersim
