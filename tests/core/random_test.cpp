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

TEST(Random, NormalDrawsAreStandardAndTheSameHoweverManyComeAtOnce) {
  std::vector<double> draws(20'000);
  Random(1).fill_normal(draws);
  Random singly(1);
  double sum = 0;
  double squares = 0;
  for (const double draw : draws) {
    double single = 0;
    singly.fill_normal({&single, 1});
    ASSERT_EQ(single, draw);
    sum += draw;
    squares += draw * draw;
  }
  EXPECT_NEAR(sum / 20'000, 0, 0.03);
  EXPECT_NEAR(squares / 20'000, 1, 0.04);
}

TEST(Quantity, TheNearestIsThatOfTheCLibrary) {
  for (const double value : {0.0, 0.5, 1.5, 2.5, 1e9 + 0.5, 0x1p51 + 0.5, 0x1p52 + 1, 0x1p60}) {
    for (const double near : {std::nextafter(value, 0), value, std::nextafter(value, HUGE_VAL)})
      EXPECT_EQ(Nanos::nearest(near).count, std::llround(near)) << near;
  }
  EXPECT_EQ(Bytes::nearest(1e300), Bytes::limit());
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
