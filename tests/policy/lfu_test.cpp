#include <map>

#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainLfu : PlainCache {
  bool use(Block block) override {
    const bool hit = list.take(block);
    if (list.size() == capacity)
      list.take(*std::ranges::min_element(list, {}, [&](Block other) { return uses[other]; }));
    uses[block] = hit ? uses[block] + 1 : 1;
    list.push_back(block);
    return hit;
  }
  void remove(Block block) override { list.take(block); }

  PlainList list;
  std::map<Block, int> uses;
};

TEST(Lfu, MatchesThePlainModel) { expect_same_as<PlainLfu>({"lfu"}); }

}  // namespace
}  // namespace tiersim::test
