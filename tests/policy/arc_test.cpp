#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

/// Figure 4 of the paper, case by case.
struct PlainArc : PlainCache {
  bool use(Block x) override {
    const auto size = [](const PlainList& list) { return static_cast<double>(list.size()); };
    if (t1.take(x) || t2.take(x)) {
      t2.push_back(x);
      return true;
    }
    if (b1.has(x) || b2.has(x)) {
      p = b1.has(x) ? std::min(p + std::max(size(b2) / size(b1), 1.0), static_cast<double>(capacity))
                    : std::max(p - std::max(size(b1) / size(b2), 1.0), 0.0);
      replace(x);
      b1.take(x);
      b2.take(x);
      t2.push_back(x);
      return false;
    }
    if (t1.size() == capacity) {
      t1.take_oldest();
    } else {
      if (t1.size() + b1.size() == capacity) {
        b1.take_oldest();
      } else if (t1.size() + t2.size() + b1.size() + b2.size() == 2 * capacity) {
        b2.take_oldest();
      }
      replace(x);
    }
    t1.push_back(x);
    return false;
  }

  void replace(Block x) {
    if (t1.size() + t2.size() < capacity) return;
    const auto size = static_cast<double>(t1.size());
    if (t2.empty() || (!t1.empty() && (size > p || (b2.has(x) && size == p)))) {
      b1.push_back(t1.take_oldest());
    } else {
      b2.push_back(t2.take_oldest());
    }
  }

  void remove(Block block) override {
    t1.take(block);
    t2.take(block);
  }

  PlainList t1, t2, b1, b2;
  double p = 0;
};

TEST(Arc, MatchesThePlainModel) { expect_same_as<PlainArc>({"arc"}); }
TEST(Arc, AScanLeavesFrequentBlocksAlone) {
  EXPECT_EQ(outcomes("arc", 3, {1, 1, 5, 6, 7, 8, 9, 1}), "mhmmmmmh");
}

}  // namespace
}  // namespace tiersim::test
