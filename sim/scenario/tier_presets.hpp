#pragma once

#include <functional>
#include <string>

#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// Replaces each tier's `preset` with the keys that it stands for, under the tier's own. Only tiers for which
/// `wanted(name)` holds, if that is given.
Node with_tier_presets(Node document, const std::function<bool(const std::string&)>& wanted = {});

}  // namespace tiersim
