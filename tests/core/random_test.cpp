#include "tiersim/core/random.hpp"

#include <cmath>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Random, IsSplitMix64) { EXPECT_EQ(Random(0).next(), 0xE220A8397B1DCDAFU); }

TEST(Random, NamesAndSeedsGiveGeneratorsOfTheirOwn) {
  EXPECT_EQ(Random(1).for_name("a").next(), Random(1).for_name("a").next());
  EXPECT_NE(Random(1).for_name("ab").next(), Random(1).for_name("ba").next());
  EXPECT_NE(Random(1).for_name("a").next(), Random(2).for_name("a").next());
}

TEST(Zipf, DrawsEachRankAsOftenAsItsWeightSays) {
  constexpr int draws = 200'000;
  for (const double alpha : {0.0, 0.9, 1.0, 2.0}) {
    const Zipf zipf(10, alpha);
    Random random(1);
    std::vector<double> counts(10);
    for (int i = 0; i < draws; ++i) ++counts.at(zipf(random));
    double total = 0;
    for (int rank = 1; rank <= 10; ++rank) total += std::pow(rank, -alpha);
    for (std::size_t rank = 0; rank < 10; ++rank) {
      const double expected = draws * std::pow(rank + 1, -alpha) / total;
      EXPECT_NEAR(counts[rank], expected, 4 * std::sqrt(expected)) << "alpha " << alpha << ", rank " << rank;
    }
  }
}

}  // namespace
}  // namespace tiersim::test
