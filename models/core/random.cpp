#include "tiersim/core/random.hpp"

#include <cmath>

namespace tiersim {

Random Random::for_name(std::string_view name) const {
  Random derived(Random(state_).next());
  for (const char c : name) derived = Random(derived.next() ^ static_cast<unsigned char>(c));
  return Random(derived.next());
}

double Random::exponential() { return -std::log1p(-unit()); }

}  // namespace tiersim
