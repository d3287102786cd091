#include "support/plain_cache.hpp"
#include "support/plain_mq.hpp"

namespace tiersim::test {
namespace {

TEST(Mq, MatchesThePlainModel) { expect_same_as<PlainMq>({"mq", {{"lifetime", PlainMq::lifetime}}}, 4U); }

TEST(Mq, AFrequentBlockOutlastsAShortScanButNotALongOne) {
  std::vector<Block> blocks = {1, 1, 1, 1, 2, 3, 4, 5, 1};
  EXPECT_EQ(outcomes("mq", 3, blocks).back(), 'h');
  for (Block block = 10; block < 40; ++block) blocks.push_back(block);
  blocks.push_back(1);
  EXPECT_EQ(outcomes("mq", 3, blocks).back(), 'm');
}

}  // namespace
}  // namespace tiersim::test
