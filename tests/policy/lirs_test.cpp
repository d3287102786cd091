#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

/// With the paper's own stack and its pruning.
struct PlainLirs : PlainCache {
  bool use(Block block) override {
    const std::size_t lir_limit = capacity - std::max<std::size_t>(capacity / 4, 1);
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
};

TEST(Lirs, MatchesThePlainModel) {
  expect_same_as<PlainLirs>({"lirs", {{"hir", 0.25}, {"out_queue", 100.0}}, false});
}

}  // namespace
}  // namespace tiersim::test
