#include "tiersim/core/random.hpp"

#include <algorithm>
#include <array>

#include "tiersim/core/elementary.hpp"

namespace tiersim {

Random Random::for_name(std::string_view name) const {
  Random derived(Random(state_).next());
  for (const char c : name) derived = Random(derived.next() ^ static_cast<unsigned char>(c));
  return Random(derived.next());
}

double Random::exponential() { return 0 - elementary::log(1 - unit()); }

[[gnu::flatten]] void Random::fill_normal(std::span<double> draws) {
  std::array<double, 16> turns;
  for (std::size_t done = 0; done < draws.size(); done += turns.size()) {
    const std::span group = draws.subspan(done, std::min(turns.size(), draws.size() - done));
    for (std::size_t i = 0; i < group.size(); ++i) {
      group[i] = exponential();
      turns[i] = unit();
    }
    for (double& draw : group) draw = std::sqrt(2 * draw);
    for (std::size_t i = 0; i < group.size(); ++i) group[i] *= elementary::cos_of_turn(turns[i]);
  }
}

}  // namespace tiersim
