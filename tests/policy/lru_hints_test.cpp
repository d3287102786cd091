#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainLruHints : PlainCache {
  bool use(Block block) override {
    const bool hit = list.has(block);
    if (access.hints->write == WriteHint::synch || access.hints->write == WriteHint::replace) {
      list.take(block);
      if (list.size() == capacity) list.take_oldest();
      list.push_back(block);
    } else if (!hit && list.size() < capacity) {
      list.insert(list.begin(), block);
    }
    return hit;
  }
  void remove(Block block) override { list.take(block); }

  PlainList list;
};

TEST(LruHints, MatchesThePlainModel) { expect_same_as<PlainLruHints>({"lru-hints"}); }

}  // namespace
}  // namespace tiersim::test
