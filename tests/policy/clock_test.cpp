#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

/// Frames in a circle, with a hand.
struct PlainClock : PlainCache {
  struct Frame {
    Block block;
    bool referenced;
  };

  bool use(Block block) override {
    if (const auto found = std::ranges::find(frames, block, &Frame::block); found != frames.end()) {
      return found->referenced = true;
    }
    if (frames.size() < capacity) {
      frames.insert(frames.begin() + static_cast<std::ptrdiff_t>(hand), {block, false});
    } else {
      for (; frames[hand].referenced; hand = (hand + 1) % capacity) frames[hand].referenced = false;
      frames[hand] = {block, false};
    }
    hand = (hand + 1) % frames.size();
    return false;
  }

  void remove(Block block) override {
    const auto found = std::ranges::find(frames, block, &Frame::block);
    if (static_cast<std::size_t>(found - frames.begin()) < hand) --hand;
    frames.erase(found);
    if (hand == frames.size()) hand = 0;
  }

  std::vector<Frame> frames;
  std::size_t hand = 0;
};

TEST(Clock, MatchesThePlainModel) { expect_same_as<PlainClock>({"clock"}); }
TEST(Clock, InsertsWithTheBitClear) { EXPECT_EQ(outcomes("clock", 2, {1, 1, 2, 3, 1, 2}), "mhmmhm"); }

}  // namespace
}  // namespace tiersim::test
