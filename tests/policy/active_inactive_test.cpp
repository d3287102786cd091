#include "support/plain_cache.hpp"
#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using ActiveInactive = Sandbox;

TEST_F(ActiveInactive, ABlockThatWasReadTwiceOutlastsAScan) {
  EXPECT_EQ(outcomes("active-inactive", 4, {1, 2, 1, 10, 11, 12, 13, 14, 1, 2}), "mmhmmmmmhm");
  EXPECT_EQ(outcomes("active-inactive", 4, {1, 1, 10, 11, 12, 13, 1}).back(), 'm')
      << "reading on is no second use";
}

TEST_F(ActiveInactive, ARefaultWithinTheActiveListsLengthStartsOnIt) {
  // With 1 and 2 active, 3 is evicted, comes back at once, and then outlasts newer blocks.
  EXPECT_EQ(outcomes("active-inactive", 6, {1, 2, 1, 2, 3, 4, 5, 6, 7, 3, 10, 11, 12, 13, 3}).back(), 'h');
  EXPECT_EQ(
      outcomes("active-inactive", 6, {1, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 20, 3, 10, 11, 12, 13, 3}).back(),
      'm');
}

TEST_F(ActiveInactive, AWriteIsNoUseAndADirtyBlockIsPassedOver) {
  const std::string load =
      stream(trace("op,block\nwrite,1\nwrite,1\nwrite,1\nread,2\nread,3\nread,4\nread,1\n"));
  const auto hits = [&](const std::string& write) {
    return run(count_mode + chain({"capacity = 2\npolicy = 'active-inactive'\nwrite = '" + write + "'"}) +
               load)["tiers.l1.read_hits"];
  };
  EXPECT_EQ(hits("through"), 0);
  EXPECT_EQ(hits("back"), 1);
}

}  // namespace
}  // namespace tiersim::test
