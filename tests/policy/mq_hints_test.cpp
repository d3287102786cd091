#include "support/plain_cache.hpp"
#include "support/plain_mq.hpp"

namespace tiersim::test {
namespace {

struct PlainMqHints : PlainMq {
  using PlainMq::PlainMq;

  bool use(Block block) override {
    const bool evicting =
        access.hints->write == WriteHint::synch || access.hints->write == WriteHint::replace;
    return evicting || (!holds(block) && expires.size() < capacity) ? PlainMq::use(block) : holds(block);
  }
};

TEST(MqHints, MatchesThePlainModel) {
  expect_same_as<PlainMqHints>({"mq-hints", {{"lifetime", PlainMq::lifetime}}}, 1U);
}

}  // namespace
}  // namespace tiersim::test
