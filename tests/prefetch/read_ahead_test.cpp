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

TEST_F(ReadAhead, ARereadDoesNotLengthenARun) {
  const std::string cache = count_mode + prefetching_cache("'run'");
  EXPECT_EQ(run(cache + reads("10 9 8 9 8 9 8 9 8 9 8"))["tiers.l1.prefetches"], 0);
  EXPECT_EQ(run(cache + reads("10 9 8 7 6 5 4 3 2"))["tiers.l1.prefetches"], 16);
}

TEST_F(ReadAhead, UnderPromoteEachBlockIsReadOnceAndKeptOnce) {
  const std::string loop = "protocol = 'promote'\n" + count_mode +
                           chain({"capacity = 600", "capacity = 600"}) +
                           stream("pattern = 'loop'\nblocks = 800\nrequests = 800");
  for (const std::string tier : {"l1", "l2"}) {
    const Figures once = run(loop, {"tier." + tier + ".prefetch=seq"});
    EXPECT_EQ(once["tiers." + tier + ".prefetch_hits"], 796);
    EXPECT_EQ(once["tiers.disk.reads"], 4 + once["tiers." + tier + ".prefetches"]);
  }
  // The lower level keeps about half, so a second round finds blocks in both.
  const Figures twice = run(loop, {"tier.l2.prefetch=seq", "stream.s.requests=1600"});
  EXPECT_GT(twice["tiers.l1.read_hits"], 200);
  EXPECT_GT(twice["tiers.l2.read_hits"] - twice["tiers.l2.prefetch_hits"], 300);
}

TEST_F(ReadAhead, UnderPromoteALowerTierKeepsItsShareOfWhatTheTopPrefetches) {
  const std::string loop = "protocol = 'promote'\n" + count_mode +
                           chain({"capacity = 100", "capacity = 5000"}) +
                           stream("pattern = 'loop'\nblocks = 1000\nrequests = 10000");
  EXPECT_LT(run(loop, {"tier.l1.prefetch=seq"})["tiers.disk.reads"], 1.2 * run(loop)["tiers.disk.reads"]);
}

TEST_F(ReadAhead, ACopyBelowStaysUntilItsPrefetchIsUsed) {
  const std::string tiers = count_mode + "protocol = 'demote'\n" +
                            chain({"capacity = 4\nprefetch = { name = 'run', area = 0.5, threshold = '4KiB', "
                                   "degree = 1, backward = 1 }",
                                   "capacity = 100"});
  // Block 12 is demoted, prefetched, and pushed out of the area by two more.
  const Figures unused = run(tiers + reads("12 100 200 10 11 300 301 400 401 12"));
  EXPECT_EQ(unused["tiers.l2.read_hits"], 2);
  EXPECT_EQ(unused["tiers.l1.prefetch_hits"], 0);
  // Once it is used, the lower level has its room back: it ends with 200, 10 and 11, and 100 too.
  const Figures used = run(tiers + reads("100 12 200 10 11 12 100"), {"tier.l2.capacity=4"});
  EXPECT_EQ(used["tiers.l1.prefetch_hits"], 1);
  EXPECT_EQ(used["tiers.l2.read_hits"], 2);
}

TEST_F(ReadAhead, APrefetchHasItsBlocksHintsAndIsAKindOfItsOwn) {
  const std::string sets = run(count_mode +
                               chain({"capacity = 2\nprefetch = { name = 'run', area = 0.5, threshold = "
                                      "'4KiB', degree = 1, backward = 1 }",
                                      "capacity = 9\npolicy = 'clic'"}) +
                               stream(trace("block,hint_of\n12,index\n500,rows\n10,rows\n11,rows\n")))
                               .text("tiers.l2.hint_sets");
  EXPECT_THAT(sets, AllOf(HasSubstr("of=index (prefetch)"), Not(HasSubstr("of=rows (prefetch)"))));
}

TEST_F(ReadAhead, APrefetchIsWrittenThroughTheFillBuffer) {
  const Figures result =
      run(chain({"capacity = 1000\nprefetch = 'run'\nfill = { buffer = 2, writers = 1 }\n" +
                 fixed("1us", "write = '1s'")},
                fixed("1ms")) +
          stream("pattern = 'sequential'\nrequests = 9"));
  EXPECT_EQ(result["tiers.l1.prefetches"], 16);
  EXPECT_EQ(result["tiers.l1.dropped_fills"], 9 + 16 - 3);
}

TEST_F(ReadAhead, AStoreCannotPrefetch) {
  EXPECT_THAT(refusal(chain({}, "prefetch = 'seq'") + reads("1")), HasSubstr("prefetch"));
  EXPECT_THAT(refusal(prefetching_cache("'quickmin'") + reads("1")), HasSubstr("quickmine"));
}

}  // namespace
}  // namespace tiersim::test
