#include "tiersim/core/random.hpp"

#include "tiersim/core/elementary.hpp"

namespace tiersim {

Random Random::for_name(std::string_view name) const {
  Random derived(Random(state_).next());
  for (const char c : name) derived = Random(derived.next() ^ static_cast<unsigned char>(c));
  return Random(derived.next());
}

double Random::exponential() { return 0 - elementary::log(1 - unit()); }

}  // namespace tiersim
