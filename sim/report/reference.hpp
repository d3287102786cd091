#pragma once

#include <string>

#include "tiersim/scenario/catalog.hpp"

namespace tiersim {

/// What `tiersim list` prints: every topic, one topic ("policies") or one name ("arc").
std::string reference_text(const Catalog& catalog, const std::string& subject);

/// The same as the page docs/reference.md.
std::string reference_markdown(const Catalog& catalog);

}  // namespace tiersim
