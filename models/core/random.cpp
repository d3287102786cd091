#include "tiersim/core/random.hpp"

#include "tiersim/core/elementary.hpp"

namespace tiersim {

Random Random::for_name(std::string_view name) const {
  Random derived(Random(state_).next());
  for (const char c : name) derived = Random(derived.next() ^ static_cast<unsigned char>(c));
  return Random(derived.next());
}

double Random::exponential() { return 0 - elementary::log(1 - unit()); }

[[gnu::flatten]] void Random::fill_normal(std::span<double> draws) {
  for (double& draw : draws) {
    const double radius = std::sqrt(2 * exponential());
    draw = radius * elementary::cos_of_turn(unit());
  }
}

}  // namespace tiersim
