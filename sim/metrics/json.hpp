#pragma once

#include <nlohmann/json_fwd.hpp>

namespace tiersim {

/// Results keep their keys in the order in which they were added.
using Json = nlohmann::ordered_json;

}  // namespace tiersim
