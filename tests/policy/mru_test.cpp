#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainMru : PlainCache {
  bool use(Block block) override {
    const bool hit = list.take(block);
    if (list.size() == capacity) list.pop_back();
    list.push_back(block);
    return hit;
  }
  void remove(Block block) override { list.take(block); }

  PlainList list;
};

TEST(Mru, MatchesThePlainModel) { expect_same_as<PlainMru>({"mru"}); }
TEST(Mru, KeepsPartOfALoop) { EXPECT_EQ(outcomes("mru", 2, {1, 2, 3, 1, 2, 3}), "mmmhmh"); }

}  // namespace
}  // namespace tiersim::test
