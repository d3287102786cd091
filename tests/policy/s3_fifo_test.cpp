#include <map>

#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainS3Fifo : PlainCache {
  bool use(Block block) override {
    if (small.has(block) || main.has(block)) {
      hits[block] = std::min(hits[block] + 1, 3);
      return true;
    }
    const std::size_t small_limit = std::max<std::size_t>(capacity / 10, 1);
    const bool remembered = ghosts.take(block);
    const bool from_small = small.size() >= small_limit || main.empty();
    while (small.size() + main.size() == capacity) {
      if (from_small && !small.empty()) {
        const Block oldest = small.take_oldest();
        (std::exchange(hits[oldest], 0) > 1 ? main : ghosts).push_back(oldest);
        if (ghosts.size() > capacity - small_limit) ghosts.take_oldest();
      } else if (const Block oldest = main.take_oldest(); hits[oldest]-- > 0) {
        main.push_back(oldest);
      }
    }
    hits[block] = 0;
    (remembered ? main : small).push_back(block);
    return false;
  }

  void remove(Block block) override {
    small.take(block);
    main.take(block);
  }

  PlainList small, main, ghosts;
  std::map<Block, int> hits;
};

TEST(S3Fifo, MatchesThePlainModel) { expect_same_as<PlainS3Fifo>({"s3-fifo"}); }

}  // namespace
}  // namespace tiersim::test
