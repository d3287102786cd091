#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using CMiner = Sandbox;

std::string cache(const std::string& keys) {
  return count_mode + chain({"capacity = 2000\nprefetch = { name = 'c-miner', area = 0.1, " + keys + " }"});
}

std::string clients(const std::string& keys) {
  return stream("pattern = 'transactions'\nblocks = 1000000\nrequests = 60000\npaths = 200\n" + keys);
}

TEST_F(CMiner, PrefetchesOnlyWhatHasTheSupport) {
  // Two sequences of four; only 1 -> 5 is in both.
  const std::string blocks = reads("1 20 5 30 1 40 5 50 60 61 62 63 1 5");
  const std::string tiers =
      count_mode +
      chain({"capacity = 4\nprefetch = { name = 'c-miner', area = 0.5, train = 8, window = 4 }"});
  const Figures result = run(tiers + blocks);
  EXPECT_EQ(result["tiers.l1.prefetches"], 1);
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 1);
  EXPECT_EQ(run(tiers + blocks, {"tier.l1.prefetch.gap=1"})["tiers.l1.prefetches"], 0);
  EXPECT_EQ(run(tiers + blocks, {"tier.l1.prefetch.min_support=3"})["tiers.l1.prefetches"], 0);
}

TEST_F(CMiner, LearnsMoreFromTheUntangledTrace) {
  const std::string many = clients("threads = 20");
  EXPECT_GT(run(cache("train = 20000, untangled = true") + many)["tiers.l1.prefetch_hits"],
            2 * run(cache("train = 20000") + many)["tiers.l1.prefetch_hits"]);
}

TEST_F(CMiner, RetrainingFollowsADrift) {
  const std::string drifting = clients("drift = 0.2");
  EXPECT_GT(run(cache("train = 10000, retrain = 5000") + drifting)["tiers.l1.prefetch_hits"],
            1.5 * run(cache("train = 10000") + drifting)["tiers.l1.prefetch_hits"]);
}

TEST_F(CMiner, WarnsOfARunThatEndsInTraining) {
  EXPECT_THAT(run(cache("train = 100") + reads("1 2 3")).text("warnings"), HasSubstr("prefetched nothing"));
}

}  // namespace
}  // namespace tiersim::test
