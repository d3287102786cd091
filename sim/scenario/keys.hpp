#pragma once

#include "tiersim/core/parameters.hpp"

/// The keys of a scenario, other than those that a policy, protocol, device or pattern declares.
namespace tiersim::keys {

const Parameters& top_level();
const Parameters& tier();
/// Of every stream.
const Parameters& stream();
/// Of a stream that replays a trace.
const Parameters& trace();
const Parameters& variant();

}  // namespace tiersim::keys
