// Scaling a trace, and starting warm.

#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using Replay = Sandbox;

TEST_F(Replay, APassStartsOneMeanGapAfterTheLast) {
  const std::string scenario =
      chain({}, fixed("0s")) + stream(trace("time_s,volume,block\n5,a,1\n6,b,2\n11,a,3\n") + "passes = 3");
  EXPECT_EQ(run(scenario)["requests"], 9);
  EXPECT_EQ(run(scenario)["elapsed_s"], 2 * 9 + 6);
  EXPECT_EQ(run(scenario, {"stream.s.split_by=volume"})["streams.s/b.elapsed_s"], 2 * 9 + 1);
}

TEST_F(Replay, EachCopyStartsAfterTheLast) {
  const std::string scenario =
      chain({}, fixed("1ms")) + stream(trace("time_s,block\n0,1\n") + "copies = 4\nstagger = '10ms'");
  EXPECT_EQ(run(scenario)["elapsed_s"], 0.031);
  EXPECT_EQ(run(scenario, {"stream.s.arrival=closed"})["elapsed_s"], 0.031);
  EXPECT_EQ(run(scenario, {"stream.s.arrival=closed", "stream.s.stop=15ms"})["requests"], 2);
}

TEST_F(Replay, ACountedWarmUpLeavesWarmCachesAndEmptyQueues) {
  std::string rows = "time_ms,block\n";
  for (int i = 0; i < 100; ++i) rows += fmt::format("{},{}\n", i, 7 * i);
  const std::string scenario = "warmup_mode = 'count'\n" +
                               chain({"capacity = 100\n" + fixed("30us")}, fixed("10ms")) +
                               stream(trace(rows) + "passes = 2");
  for (const char* warmup : {"warmup=50%", "warmup=100ms"}) {
    const Figures result = run(scenario, {warmup});
    EXPECT_EQ(result["requests"], 100);
    EXPECT_EQ(result["latency_us.max"], 30);
    EXPECT_EQ(result["elapsed_s"], 0.09903);
  }
  EXPECT_EQ(run(scenario, {"warmup=100", "stream.s.arrival=closed"})["elapsed_s"], 0.003);
  EXPECT_THAT(refusal(scenario, {"warmup=1s", "stream.s.arrival=closed"}), HasSubstr("no clock"));
}

TEST_F(Replay, BesideAClosedLoopAnOpenOneGoesOnAfterItsOwnGap) {
  const Figures result = run("warmup = 4\nwarmup_mode = 'count'\n" + chain({}, fixed("1ms")) +
                             stream(trace("time_s,block\n0,1\n100,2\n103,3\n")) +
                             stream("pattern = 'sequential'\nrequests = 5", "closed"));
  EXPECT_EQ(result["streams.s.elapsed_s"], 3.001);
  EXPECT_EQ(result["streams.closed.elapsed_s"], 0.003);
}

TEST_F(Replay, BlocksThatACountedWarmUpPrefetchedAreHitAndNotCountedAsItsOwn) {
  const Figures result =
      run("warmup = 15\nwarmup_mode = 'count'\n" + chain({"capacity = 64\nprefetch = 'seq'"}, fixed("1ms")) +
          stream("pattern = 'sequential'\nrequests = 16"));
  EXPECT_EQ(result["tiers.l1.read_hits"], 1);
  EXPECT_EQ(result["latency_us.max"], 0);
}

TEST_F(Replay, BlocksThatACountedWarmUpLeftDirtyStillAge) {
  const Figures result = run("warmup = 2\nwarmup_mode = 'count'\n" +
                             chain({"capacity = 9\nwrite = 'back'\ncleaner = { age = '5s' }"}, fixed("1ms")) +
                             stream(trace("time_s,op,block\n0,W,1\n7,W,5\n8,R,1\n20,R,1\n")));
  EXPECT_EQ(result["tiers.disk.writes"], 1);
  EXPECT_EQ(result["tiers.l1.dirty_at_end"], 0);
}

}  // namespace
}  // namespace tiersim::test
