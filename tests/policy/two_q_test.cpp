#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct Plain2Q : PlainCache {
  bool use(Block block) override {
    if (am.take(block)) {
      am.push_back(block);
      return true;
    }
    if (a1_in.has(block)) return true;
    const bool remembered = a1_out.take(block);
    if (am.size() + a1_in.size() == capacity) {
      if (a1_in.size() > std::max<std::size_t>(capacity / 4, 1) || am.empty()) {
        a1_out.push_back(a1_in.take_oldest());
        if (a1_out.size() > std::max<std::size_t>(capacity / 2, 1)) a1_out.take_oldest();
      } else {
        am.take_oldest();
      }
    }
    (remembered ? am : a1_in).push_back(block);
    return false;
  }

  void remove(Block block) override {
    am.take(block);
    a1_in.take(block);
  }

  PlainList a1_in, a1_out, am;
};

TEST(TwoQ, MatchesThePlainModel) { expect_same_as<Plain2Q>({"2q"}); }

}  // namespace
}  // namespace tiersim::test
