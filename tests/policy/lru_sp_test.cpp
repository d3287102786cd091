#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using LruSp = Sandbox;

TEST_F(LruSp, KeepsTheRangeOfHighestGainAndPartOfALoop) {
  const Figures result =
      run(count_mode + chain({"capacity = 30\npolicy = 'lru-sp'"}) +
          stream("pattern = 'mix'\nrequests = 20000\nranges.hot = { pattern = 'random', blocks = 10 }\n"
                 "ranges.table = { pattern = 'loop', blocks = 100 }"));
  EXPECT_NEAR(result["tiers.l1.hit_ratio"], 0.5 + 0.5 * 20 / 100, 0.01);
}

TEST_F(LruSp, AStreamThatOverrulesLruDoesNotHurtAnother) {
  const std::string scenario = count_mode + chain({"capacity = 60\npolicy = 'lru-sp'"}) +
                               stream("pattern = 'loop'\nblocks = 500\nrequests = 20000", "loop") +
                               stream("pattern = 'uniform'\nblocks = 40\nrequests = 20000");
  EXPECT_GE(run(scenario)["streams.s.tiers.l1.hit_ratio"],
            run(scenario, {"tier.l1.policy=lru"})["streams.s.tiers.l1.hit_ratio"] - 0.01);
}

}  // namespace
}  // namespace tiersim::test
