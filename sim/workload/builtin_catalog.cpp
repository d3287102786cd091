#include "tiersim/workload/builtin_catalog.hpp"

#include "tiersim/trace/format.hpp"
#include "tiersim/workload/pattern.hpp"

namespace tiersim {

Catalog builtin_catalog() {
  return {.patterns = builtin_patterns().declarations(), .formats = builtin_formats().declarations()};
}

}  // namespace tiersim
