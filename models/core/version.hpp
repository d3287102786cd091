#pragma once

#include <string_view>

namespace tiersim {

std::string_view version();

}  // namespace tiersim
