#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

TEST(RandomVictim, KeepsSomeOfALoopThatLruLoses) {
  std::vector<Block> blocks(20'000);
  for (std::size_t i = 0; i < blocks.size(); ++i) blocks[i] = i % 200;
  // A block survives the misses of one round with chance h = exp(-2 (1 - h)), so h = 0.203.
  EXPECT_NEAR(static_cast<double>(std::ranges::count(outcomes("random", 100, blocks), 'h')) / 20'000, 0.2,
              0.02);
}

}  // namespace
}  // namespace tiersim::test
