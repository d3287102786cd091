#pragma once

#include <string>

#include "tiersim/scenario/node.hpp"

namespace tiersim {

/// Replaces a document's `hierarchy` key with the tiers that it names, under the document's own.
Node with_hierarchy(Node document);

/// Replaces a device's preset or file with the keys that it stands for, under the device's own.
Node with_preset(Node device, const std::string& path);

}  // namespace tiersim
