#include "tiersim/core/random.hpp"

#include "support/sandbox.hpp"
#include "tiersim/core/elementary.hpp"

namespace tiersim::test {
namespace {

TEST(Random, IsSplitMix64) { EXPECT_EQ(Random(0).next(), 0xE220A8397B1DCDAFU); }

TEST(Random, NamesAndSeedsGiveGeneratorsOfTheirOwn) {
  EXPECT_EQ(Random(1).for_name("a").next(), Random(1).for_name("a").next());
  EXPECT_NE(Random(1).for_name("ab").next(), Random(1).for_name("ba").next());
  EXPECT_NE(Random(1).for_name("a").next(), Random(2).for_name("a").next());
}

TEST(Elementary, TheSeriesKeepCloseToTheCLibrary) {
  Random random;
  for (int i = 0; i < 20'000; ++i) {
    const double share = random.unit();
    const double power = 200 * share - 100;
    ASSERT_NEAR(elementary::exp(power) / std::exp(power), 1, 1e-13) << power;
    ASSERT_NEAR(elementary::cos_of_turn(share), std::cos(2 * std::numbers::pi * share), 1e-13) << share;
    for (const double x : {1 - share, std::exp(6 * power)})
      ASSERT_NEAR(elementary::log(x), std::log(x), 1e-13 * std::abs(std::log(x))) << x;
  }
  EXPECT_EQ(elementary::log(1), 0);
}

}  // namespace
}  // namespace tiersim::test
