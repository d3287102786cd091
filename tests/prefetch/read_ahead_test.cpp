#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using ReadAhead = Sandbox;

std::string prefetching_cache(const std::string& prefetch, const std::string& store = "") {
  return chain({"capacity = 1000\nprefetch = " + prefetch}, store);
}
const std::string scan = "pattern = 'sequential'\nblocks = 10000\nrequests = 10000\n";

TEST_F(ReadAhead, SeqMissesOnlyUntilItsTrigger) {
  const Figures result = run(count_mode + prefetching_cache("'seq'") + stream(scan));
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 10'000 - 4);
  EXPECT_EQ(result["tiers.l1.read_hits"], 10'000 - 4);
  EXPECT_EQ(result["tiers.disk.reads"], 4 + result["tiers.l1.prefetches"]);
  EXPECT_GT(result["tiers.l1.prefetch_accuracy"], 0.99);
}

TEST_F(ReadAhead, InterleavingHidesScansFromSeqButNotFromRun) {
  const std::string two_scans = stream(scan + "copies = 2");
  EXPECT_EQ(run(count_mode + prefetching_cache("'seq'") + two_scans)["tiers.l1.prefetches"], 0);
  // A run is prefetched once it is longer than 32 KiB, which is after 9 misses.
  EXPECT_EQ(run(count_mode + prefetching_cache("'run'") + two_scans)["tiers.l1.prefetch_hits"],
            2 * (10'000 - 9));
}

TEST_F(ReadAhead, TheAreaIsPartOfTheCapacity) {
  const std::string loop = "pattern = 'uniform'\nblocks = 1000\nrequests = 50000";
  const std::string warm = count_mode + "warmup = 25000\n";
  EXPECT_EQ(run(warm + prefetching_cache("'none'") + stream(loop))["tiers.l1.hit_ratio"], 1);
  EXPECT_NEAR(
      run(warm + prefetching_cache("{ name = 'seq', area = 0.25 }") + stream(loop))["tiers.l1.hit_ratio"],
      0.75, 0.02);
}

TEST_F(ReadAhead, AUselessPrefetchTakesTheDevicesTime) {
  const std::string disk = fixed("1ms", "bandwidth = '4.096MB/s'");
  // The miss of block 4 and the 12 blocks after it are one I/O.
  EXPECT_EQ(run(prefetching_cache("'seq'", disk) + reads("1 2 3 4 500"))["latency_us.max"], 14'000);
  EXPECT_EQ(run(prefetching_cache("'none'", disk) + reads("1 2 3 4 500"))["latency_us.max"], 2000);
}

TEST_F(ReadAhead, APromoteWaitsForItsBlock) {
  // Block 25 is the last of the first prefetch, and sets off the second.
  const Figures result = run(prefetching_cache("'run'", fixed("1ms")) +
                             stream("pattern = 'sequential'\nblocks = 100\nrequests = 26"));
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 17);
  EXPECT_EQ(result["tiers.l1.delayed_hits"], 1);
  EXPECT_NEAR(result["tiers.l1.promote_latency_us"], 1000.0 / 17, 1e-6);
}

TEST_F(ReadAhead, AccuracyLeavesOutThePrefetchesOfTheWarmUp) {
  const Figures result = run(count_mode + "warmup = 10\n" + prefetching_cache("'run'") +
                             stream("pattern = 'sequential'\nblocks = 100\nrequests = 29"));
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 19);
  EXPECT_EQ(result["tiers.l1.prefetch_accuracy"], 4.0 / 16);
}

TEST_F(ReadAhead, IsRefusedUnderPromote) {
  EXPECT_THAT(refusal("protocol = 'promote'\n" +
                      chain({"capacity = 100", "capacity = 100\nprefetch = 'run'"}) + reads("1")),
              HasSubstr("cannot prefetch"));
}

TEST_F(ReadAhead, AStoreCannotPrefetch) {
  EXPECT_THAT(refusal(chain({}, "prefetch = 'seq'") + reads("1")), HasSubstr("prefetch"));
  EXPECT_THAT(refusal(prefetching_cache("'quickmin'") + reads("1")), HasSubstr("quickmine"));
}

}  // namespace
}  // namespace tiersim::test
