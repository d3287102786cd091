#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

/// With the paper's own stack and its pruning.
struct PlainLirs : PlainCache {
  bool use(Block block) override {
    if (std::exchange(last, block) == block) return true;
    const std::size_t lir_limit = capacity - std::max<std::size_t>(capacity / 4, capacity > 2 ? 2 : 1);
    const bool hit = lir.has(block) || queue.take(block);
    if (!hit && lir.size() + queue.size() == capacity) queue.take_oldest();
    const bool in_stack = stack.take(block);
    stack.push_back(block);
    if (!lir.has(block)) (in_stack || lir.size() < lir_limit ? lir : queue).push_back(block);
    if (lir.size() > lir_limit) {
      queue.push_back(stack.take_oldest());
      lir.take(queue.back());
    }
    while (!stack.empty() && !lir.has(stack.front())) stack.take_oldest();
    return hit;
  }
  void remove(Block /*block*/) override { ADD_FAILURE() << "the paper has no removal"; }

  PlainList stack, queue, lir;
  std::optional<Block> last;
};

TEST(Lirs, MatchesThePlainModel) { expect_same_as<PlainLirs>({"lirs", {{"hir", 0.25}}, false}); }

TEST(Lirs, RemembersABlockAcrossALongScanUnlessItsHistoryIsBounded) {
  // Block 100 returns while it is in the stack, so it becomes LIR and outlasts the next three.
  std::vector<Block> blocks = {1, 2, 100};
  for (Block block = 200; block < 300; ++block) blocks.push_back(block);
  blocks.insert(blocks.end(), {100, 301, 302, 303, 100});
  EXPECT_EQ(outcomes("lirs", 4, blocks).back(), 'h');
  EXPECT_EQ(outcomes("lirs", 4, blocks, {{"out_queue", 2.0}}).back(), 'm');
}

}  // namespace
}  // namespace tiersim::test
