#include "tiersim/core/random.hpp"

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Random, IsSplitMix64) { EXPECT_EQ(Random(0).next(), 0xE220A8397B1DCDAFU); }

TEST(Random, NamesAndSeedsGiveGeneratorsOfTheirOwn) {
  EXPECT_EQ(Random(1).for_name("a").next(), Random(1).for_name("a").next());
  EXPECT_NE(Random(1).for_name("ab").next(), Random(1).for_name("ba").next());
  EXPECT_NE(Random(1).for_name("a").next(), Random(2).for_name("a").next());
}

}  // namespace
}  // namespace tiersim::test
