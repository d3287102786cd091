#pragma once

#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// Also the policy of each level under `sp-karma`.
std::unique_ptr<Policy> make_lru_sp(const PolicySetup& setup);

}  // namespace tiersim
