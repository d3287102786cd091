#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainClockSweep : PlainCache {
  bool use(Block block) override {
    const auto found = std::ranges::find(buffers, block, &Buffer::block);
    if (found != buffers.end()) {
      found->uses = std::min(found->uses + 1, 5);
      return true;
    }
    if (buffers.size() < capacity) {
      buffers.push_back({block, 1});
      return false;
    }
    for (; buffers[hand].uses > 0; hand = (hand + 1) % capacity) --buffers[hand].uses;
    buffers[hand] = {block, 1};
    hand = (hand + 1) % capacity;
    return false;
  }
  void remove(Block /*block*/) override { ADD_FAILURE() << "no block is removed"; }

  struct Buffer {
    Block block;
    int uses;
  };
  std::vector<Buffer> buffers;
  std::size_t hand = 0;
};

TEST(ClockSweep, WithNoRingsItMatchesThePlainModel) {
  expect_same_as<PlainClockSweep>(
      {.policy = "clock-sweep", .settings = {{"ring", Bytes{}}}, .with_removals = false});
}

TEST(ClockSweep, ALargeScanKeepsToItsRing) {
  std::vector<Block> blocks = {1000, 2000};
  for (Block block = 0; block < 500; ++block) blocks.push_back(block);
  blocks.insert(blocks.end(), {1000, 2000});
  EXPECT_TRUE(outcomes("clock-sweep", 64, blocks).ends_with("mhh"));
  EXPECT_TRUE(outcomes("clock-sweep", 64, blocks, {{"ring", Bytes{}}}).ends_with("mmm"));
}

}  // namespace
}  // namespace tiersim::test
