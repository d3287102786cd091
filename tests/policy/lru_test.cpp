#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainLru : PlainCache {
  bool use(Block block) override {
    const bool hit = list.take(block);
    if (list.size() == capacity) list.take_oldest();
    list.push_back(block);
    return hit;
  }
  void remove(Block block) override { list.take(block); }

  PlainList list;
};

TEST(Lru, MatchesThePlainModel) { expect_same_as<PlainLru>({"lru"}); }
TEST(Lru, AHitSavesABlock) { EXPECT_EQ(outcomes("lru", 2, {1, 2, 1, 3, 1, 2}), "mmhmhm"); }

}  // namespace
}  // namespace tiersim::test
