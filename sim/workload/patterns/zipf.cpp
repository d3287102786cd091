#include "tiersim/workload/patterns/region.hpp"

namespace tiersim {

PatternType zipf_pattern() {
  Parameters parameters = region_parameters();
  parameters.push_back({.name = "alpha",
                        .kind = Kind::number,
                        .summary = "The skew; 0 is uniform.",
                        .fallback = 1.0,
                        .most = 50});
  return {{"zipf", "Block k is chosen in proportion to 1 / (k + 1)^alpha, so block 0 is the hottest.",
           parameters},
          [](const PatternSetup& setup) {
            const Region region = Region::of(setup.settings, setup.block_size);
            return make_region_source(setup, region, request_count(setup.settings),
                                      Zipf(region.pieces(), setup.settings.number("alpha")));
          }};
}

}  // namespace tiersim
