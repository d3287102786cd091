#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainOpt : PlainCache {
  explicit PlainOpt(bool may_decline) : bypass(may_decline) {}

  bool use(Block block) override {
    const auto found = std::ranges::find(held, block, &Held::block);
    const bool hit = found != held.end();
    if (hit) held.erase(found);
    if (held.size() == capacity) {
      const auto furthest = std::ranges::max_element(held, {}, &Held::next_read);
      if (bypass && furthest->next_read <= access.next_read) return false;
      held.erase(furthest);
    }
    held.push_back({block, access.next_read});
    return hit;
  }

  void remove(Block block) override { held.erase(std::ranges::find(held, block, &Held::block)); }

  struct Held {
    Block block;
    Position next_read;
  };

  bool bypass;
  std::vector<Held> held;
};

TEST(Opt, MatchesThePlainModel) { expect_same_as<PlainOpt>({"opt"}, false); }
TEST(Opt, MatchesThePlainModelThatMayDecline) { expect_same_as<PlainOpt>({"opt", {{"bypass", true}}}, true); }

TEST(Opt, InsertsUnlessItMayBypass) {
  EXPECT_EQ(outcomes("opt", 1, {1, 2, 1}), "mmm");
  EXPECT_EQ(outcomes("opt", 1, {1, 2, 1}, {{"bypass", true}}), "mmh");
}

}  // namespace
}  // namespace tiersim::test
