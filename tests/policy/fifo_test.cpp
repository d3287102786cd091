#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainFifo : PlainCache {
  bool use(Block block) override {
    if (list.has(block)) return true;
    if (list.size() == capacity) list.take_oldest();
    list.push_back(block);
    return false;
  }
  void remove(Block block) override { list.take(block); }

  PlainList list;
};

TEST(Fifo, MatchesThePlainModel) { expect_same_as<PlainFifo>({"fifo"}); }

TEST(Fifo, ShowsBeladysAnomaly) {
  const std::vector<Block> blocks = {1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5};
  EXPECT_EQ(std::ranges::count(outcomes("fifo", 3, blocks), 'm'), 9);
  EXPECT_EQ(std::ranges::count(outcomes("fifo", 4, blocks), 'm'), 10);
}

}  // namespace
}  // namespace tiersim::test
