#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainSieve : PlainCache {
  bool use(Block block) override {
    if (list.has(block)) {
      visited.push_back(block);
      return true;
    }
    if (list.size() == capacity) {
      while (visited.take(list[hand])) hand = (hand + 1) % capacity;
      remove(list[hand]);
    }
    list.push_back(block);
    return false;
  }

  void remove(Block block) override {
    if (static_cast<std::size_t>(std::ranges::find(list, block) - list.begin()) < hand) --hand;
    list.take(block);
    visited.take(block);
    if (hand == list.size()) hand = 0;
  }

  PlainList list, visited;
  std::size_t hand = 0;
};

TEST(Sieve, MatchesThePlainModel) { expect_same_as<PlainSieve>({.policy = "sieve", .with_removals = false}); }

}  // namespace
}  // namespace tiersim::test
