#pragma once

#include "tiersim/scenario/catalog.hpp"

namespace tiersim {

/// Every built-in model, pattern and format. A program may add its own policies before it loads a study.
Catalog builtin_catalog();

}  // namespace tiersim
