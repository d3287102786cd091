#pragma once

#include <functional>
#include <string>

#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// Replaces a document's `hierarchy` key with the tiers that it names, under the document's own.
Node with_hierarchy(Node document);

/// Replaces a device's preset or file with the keys that it stands for, under the device's own.
Node with_preset(Node device, const std::string& path);

/// Replaces each tier's `preset` with the keys that it stands for, under the tier's own. Only tiers for which
/// `wanted(name)` holds, if that is given.
Node with_tier_presets(Node document, const std::function<bool(const std::string&)>& wanted = {});

}  // namespace tiersim
