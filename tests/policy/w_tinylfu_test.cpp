
#include "support/plain_cache.hpp"
#include "tiersim/core/frequency_sketch.hpp"

namespace tiersim::test {
namespace {

struct PlainWTinyLfu : PlainCache {
  bool use(Block block) override {
    if (!sketch) sketch = std::make_unique<FrequencySketch>(Blocks{capacity});
    sketch->add({0, block});
    if (probation.take(block) || protection.take(block)) {
      protection.push_back(block);
      if (protection.size() > (capacity - 1) * 4 / 5) probation.push_back(protection.take_oldest());
      return true;
    }
    const bool hit = window.take(block);
    window.push_back(block);
    if (window.size() == 1) return hit;
    const Block candidate = window.take_oldest();
    if (probation.size() + protection.size() == capacity - 1) {
      if (probation.empty() || sketch->estimate({0, candidate}) <= sketch->estimate({0, probation.front()}))
        return false;
      probation.take_oldest();
    }
    probation.push_back(candidate);
    return false;
  }
  void remove(Block /*block*/) override { ADD_FAILURE() << "the paper has no removal"; }

  PlainList window, probation, protection;
  std::unique_ptr<FrequencySketch> sketch;
};

TEST(WTinyLfu, MatchesThePlainModel) {
  expect_same_as<PlainWTinyLfu>({.policy = "w-tinylfu", .with_removals = false});
}

TEST(FrequencySketch, CountsToFifteenAndHalvesWithAge) {
  FrequencySketch sketch(Blocks{100});
  for (int i = 0; i < 999; ++i) sketch.add({0, i < 6 ? 1U : 2U});
  EXPECT_EQ(sketch.estimate({0, 1}), 6U);
  EXPECT_EQ(sketch.estimate({0, 2}), 15U);
  EXPECT_EQ(sketch.estimate({0, 3}), 0U);
  sketch.add({0, 2});
  EXPECT_EQ(sketch.estimate({0, 1}), 3U);
}

}  // namespace
}  // namespace tiersim::test
