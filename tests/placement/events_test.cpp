#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

std::string event(const std::string& at, const std::string& tier, const std::string& kind,
                  const std::string& more = "") {
  return fmt::format("[[event]]\nat = '{}'\ntier = '{}'\nkind = '{}'\n{}\n", at, tier, kind, more);
}

/// Block 0 has its primary on `a`.
std::string pair_of_servers(const std::string& placement) {
  return "[tier.client]\nnext = ['a', 'b']\nplacement = { name = 'shard', by = 'round-robin', extent = "
         "'1MiB', " +
         placement + " }\n[tier.a]\n" + fixed("1ms") + "\n[tier.b]\n" + fixed("1ms") + "\n";
}

class Events : public Sandbox {
 protected:
  std::string at_times(const std::string& rows) const { return stream(trace("time_ms,op,block\n" + rows)); }
};

TEST_F(Events, ARestartKeepsDirtyBlocksUnlessTheCacheIsVolatile) {
  const std::string scenario = chain({"capacity = 9\nwrite = 'back'"}, fixed("1ms")) +
                               event("1s", "l1", "restart") +
                               at_times("0,read,1\n5,write,2\n6,write,3\n2000,read,1\n2010,read,2\n");
  for (const std::string& mode : {std::string(), count_mode}) {
    const Figures kept = run(mode + scenario);
    EXPECT_EQ(kept["tiers.l1.read_hits"], 1);
    EXPECT_EQ(kept["tiers.l1.lost_dirty_blocks"], 0);
    const Figures lost = run(mode + scenario, {"tier.l1.volatile=true"});
    EXPECT_EQ(lost["tiers.l1.read_hits"], 0);
    EXPECT_EQ(lost["tiers.l1.lost_dirty_blocks"], 2);
    EXPECT_THAT(lost.text("warnings"), HasSubstr("lost 2 dirty blocks"));
  }
}

TEST_F(Events, ARestartedCacheBehavesAsANewOne) {
  std::string before;
  std::string after;
  Random random(1);
  for (int i = 0; i < 3000; ++i) {
    before += fmt::format("{},read,{}\n", i, random.below(1 + random.below(200)));
    after += fmt::format("{},read,{}\n", 5000 + i, random.below(1 + random.below(200)));
  }
  for (const char* policy : {"arc", "lirs", "w-tinylfu", "s3-fifo", "clock", "bucket-lru"}) {
    const std::string tiers = chain({fmt::format("capacity = 40\npolicy = '{}'", policy)});
    const double fresh = run(count_mode + tiers + at_times(after))["tiers.l1.read_hits"];
    EXPECT_EQ(run(count_mode + "warmup = '4s'\n" + tiers + event("3.5s", "l1", "restart") +
                  at_times(before + after))["tiers.l1.read_hits"],
              fresh)
        << policy;
  }
}

TEST_F(Events, ARequestThatNothingCanServeFailsAfterItsTimeout) {
  const Figures result = run("series = '1s'\n" + chain({"capacity = 9"}, fixed("1ms")) +
                             event("1s", "disk", "fail", "timeout = '7s'") + event("2s", "disk", "recover") +
                             at_times("0,read,1\n1100,read,1\n1200,read,2\n1300,write,1\n2500,read,2\n"));
  EXPECT_EQ(result["requests"], 5);
  EXPECT_EQ(result["failed_requests"], 2);
  EXPECT_EQ(result["tiers.l1.read_hits"], 1);
  EXPECT_EQ(result["tiers.disk.reads"], 2);
  EXPECT_EQ(result["latency_us.max"], 1000);
  EXPECT_DOUBLE_EQ(result["elapsed_s"], 8.3);
  EXPECT_DOUBLE_EQ(result["iops"], 3 / 8.3);
  EXPECT_THAT(result.text("warnings"), HasSubstr("2 requests failed"));
  EXPECT_THAT(result.text("events"), HasSubstr("recover"));
}

TEST_F(Events, AReplicaServesOnceTheFailureIsNoticed) {
  const std::string scenario =
      event("1s", "a", "fail", "detect = '500ms'") + at_times("0,read,0\n1200,read,0\n1600,read,0\n");
  const Figures result = run(pair_of_servers("replicas = 2") + scenario);
  EXPECT_EQ(result["failed_requests"], 0);
  EXPECT_EQ(result["tiers.a.reads"], 1);
  EXPECT_EQ(result["tiers.b.reads"], 2);
  EXPECT_EQ(result["latency_us.max"], 301'000);
  EXPECT_EQ(run(pair_of_servers("replicas = 1") + scenario)["failed_requests"], 2);
}

TEST_F(Events, AWriteNeedsItsQuorum) {
  const std::string scenario = event("0s", "a", "fail", "detect = '1s'") + at_times("0,write,0\n");
  EXPECT_EQ(run(pair_of_servers("replicas = 2") + scenario)["latency_us.max"], 1e6);
  EXPECT_EQ(run(pair_of_servers("replicas = 2, quorum = 1") + scenario)["latency_us.max"], 1000);
  EXPECT_EQ(run(pair_of_servers("replicas = 2, quorum = 2") + scenario)["failed_requests"], 1);
}

TEST_F(Events, ARecoveredReplicaCatchesUpBeforeItIsRead) {
  // It has missed two extents, which are copied a second apart.
  const Figures result = run(pair_of_servers("replicas = 2") + event("0s", "a", "fail") +
                             event("1s", "a", "recover", "rate = '1MiB/s'") +
                             at_times("0,write,0\n10,write,512\n1500,read,512\n2500,read,512\n"));
  EXPECT_EQ(result["tiers.client.resynced_bytes"], 2 << 20);
  EXPECT_EQ(result["tiers.client.stale_extents"], 0);
  EXPECT_DOUBLE_EQ(result["tiers.client.resync_s"], 1.002);
  EXPECT_EQ(result["tiers.a.writes"], 512);
  EXPECT_EQ(result["tiers.a.reads"], 1);
  EXPECT_EQ(result["tiers.b.reads"], 512 + 1);
}

TEST_F(Events, AStaleReplicaServesNothing) {
  const Figures result =
      run(pair_of_servers("replicas = 2") + event("0s", "a", "fail") + event("1s", "b", "fail") +
          event("2s", "a", "recover") + at_times("0,write,0\n3000,read,0\n3001,read,256\n"));
  EXPECT_EQ(result["failed_requests"], 1);
}

TEST_F(Events, ACleanerWaitsForItsStoreAndAVictimIsLost) {
  const std::string scenario =
      chain({"capacity = 2\nwrite = 'back'\ncleaner = { age = '10ms' }"}, fixed("1ms")) +
      event("0s", "disk", "fail") + event("1s", "disk", "recover") +
      at_times("0,write,1\n100,write,2\n200,write,3\n2000,read,3\n");
  const Figures result = run(scenario);
  EXPECT_EQ(result["tiers.l1.lost_dirty_blocks"], 1);
  EXPECT_EQ(result["tiers.disk.writes"], 2);
}

class Rebuilds : public Events {
 protected:
  static std::string array(const std::string& keys) {
    return chain({}, fixed("1ms", "stripe_size = '64KiB', " + keys)) +
           event("1s", "disk", "fail", "drive = 2") +
           event("2s", "disk", "recover", "drive = 2\nsize = '100MiB'\nrate = '10MiB/s'");
  }
};

TEST_F(Rebuilds, ReadEveryOtherDriveAtTheirRate) {
  const std::string idle = at_times("0,flush,0\n20000,read,0\n");
  for (const auto& [keys, sources] :
       {std::pair("stripes = 4, parity = 2", 5), {"stripes = 2, mirrors = 2", 1}}) {
    const Figures result = run(array(keys) + idle);
    EXPECT_EQ(result["tiers.disk.written_bytes"], 100 << 20);
    EXPECT_EQ(result["tiers.disk.read_bytes"], sources * (100 << 20) + 4096);
    EXPECT_NEAR(result["tiers.disk.rebuild_s"], 9.9, 0.01);
  }
  const Figures halfway = run(array("stripes = 4, parity = 1") + at_times("0,flush,0\n7000,read,0\n"));
  EXPECT_FALSE(halfway.has("tiers.disk.rebuild_s"));
  EXPECT_NEAR(halfway["tiers.disk.rebuild_left_s"], 5, 0.3);
}

TEST_F(Rebuilds, KeepToTheLimitOfMdUnlessTheyHaveARate) {
  const std::string text = chain({}, fixed("1us", "mirrors = 2")) + event("1s", "disk", "fail", "drive = 2") +
                           event("2s", "disk", "recover", "drive = 2\nsize = '1GB'") +
                           at_times("0,flush,0\n20000,read,0\n");
  EXPECT_NEAR(run(text)["tiers.disk.rebuild_s"], 5, 0.01);
}

TEST_F(Rebuilds, AnArrayIsDegradedFromTheFailureToTheEnd) {
  const auto read_bytes = [&](const char* from, const char* to) {
    const Figures result =
        run(fmt::format("warmup = '{}'\n", from) + array("stripes = 4, parity = 1, stripe_cache = '0B'") +
            stream(fmt::format("pattern = 'uniform'\nblocks = '400MiB'\nrequests = 99999\narrival = "
                               "'poisson'\nrate = 1500\nstop = '{}'",
                               to)));
    return result["tiers.disk.read_bytes"] / result["requests"] / 4096;
  };
  EXPECT_NEAR(read_bytes("0.1s", "0.9s"), 1, 0.01);
  EXPECT_NEAR(read_bytes("1.05s", "1.95s"), 1.6, 0.1);
  EXPECT_NEAR(read_bytes("13s", "14s"), 1, 0.01);
}

TEST_F(Rebuilds, OneFailureTooManyLosesTheArray) {
  const std::string rest = event("3s", "disk", "fail", "drive = 1") + at_times("0,read,0\n4000,read,0\n");
  EXPECT_EQ(run(array("stripes = 4, parity = 1") + rest)["failed_requests"], 1);
  EXPECT_EQ(run(array("stripes = 4, parity = 2") + rest)["failed_requests"], 0);
}

TEST_F(Events, RefusesWhatCannotHappen) {
  const std::string scenario = chain({"capacity = 9"}, fixed("1ms")) + reads("1");
  EXPECT_THAT(refusal(scenario + event("1s", "disk", "restart")), HasSubstr("a store has no cache"));
  EXPECT_THAT(refusal(scenario + event("1s", "l1", "recover")), HasSubstr("has not failed"));
  EXPECT_THAT(refusal(scenario + event("2s", "l1", "fail") + event("1s", "l1", "fail")),
              HasSubstr("has already failed"));
  EXPECT_THAT(refusal(scenario + event("1s", "disk", "fail", "drive = 1")),
              HasSubstr("neither `parity` nor `mirrors`"));
  EXPECT_THAT(refusal(scenario + event("1s", "l2", "fail")),
              AllOf(HasSubstr("scenario.toml:"), HasSubstr("unknown tier")));
  EXPECT_THAT(refusal(count_mode + scenario + event("1s", "l1", "restart")), HasSubstr("needs a clock"));
  EXPECT_THAT(run(scenario + event("1h", "l1", "restart")).text("warnings"),
              HasSubstr("ends before this event"));
}

/// Each block takes 10 ms on the link.
TEST_F(Events, ACrashLosesTheWriteBacksThatAreStillOnALink) {
  std::string rows;
  for (int i = 0; i < 30; ++i) rows += fmt::format("0,write,{}\n", 2 * i);
  const std::string scenario = chain({"capacity = 99\nwrite = 'back'\nvolatile = true"},
                                     fixed("1us") + "\nlink = { bandwidth = '0.4096MB/s' }") +
                               event("1.105s", "l1", "restart") +
                               at_times(rows + "1000,flush,0\n2000,read,1\n");
  const Figures result = run(scenario);
  EXPECT_EQ(result["lost_blocks"], 20);
  EXPECT_EQ(result["tiers.disk.writes"], 10);
  EXPECT_EQ(run(scenario, {"tier.l1.volatile=false"})["lost_blocks"], 0);
}

TEST_F(Events, AServerThatFailsSendsNoMoreAnswers) {
  std::string rows;
  for (int i = 0; i < 30; ++i) rows += fmt::format("0,read,{}\n", 2 * i);
  const Figures result = run(chain({}, fixed("1us") + "\nlink = { bandwidth = '0.4096MB/s' }") +
                             event("105ms", "disk", "fail") + at_times(rows));
  EXPECT_EQ(result["failed_requests"], 20);
}

TEST_F(Events, AForcedWriteThatFailsLosesNothing) {
  const Figures result = run(chain({"capacity = 9\nwrite = 'back'\nvolatile = true"}, fixed("1ms")) +
                             event("1s", "disk", "fail") + at_times("0,read,1\n2000,fua,2\n"));
  EXPECT_EQ(result["failed_requests"], 1);
  EXPECT_EQ(result["lost_blocks"], 0);
}

TEST_F(Events, ADrainThatCannotFinishSaysSo) {
  const Figures result = run("drain = true\n" + chain({"capacity = 9\nwrite = 'back'"}, fixed("1ms")) +
                             event("1s", "disk", "fail") + at_times("0,write,1\n2000,write,2\n"));
  EXPECT_THAT(result.text("warnings"), HasSubstr("the drain left 2 dirty blocks"));
}

TEST_F(Events, TheRestOfARebuildAllowsForTheInnerTracks) {
  const auto rebuild = [&](const std::string& think, const std::string& rate) {
    return run("block_size = '1MiB'\n" +
               chain({},
                     "device = { preset = 'hdd-nearline', size = '4GB', mirrors = 2, failed = 1, stripe_size "
                     "= '1MiB' }") +
               "[[event]]\nat = '1ms'\ntier = 'disk'\nkind = 'recover'\ndrive = 1\n" + rate +
               stream("pattern = 'sequential'\nrequests = 2\nthink = '" + think + "'"));
  };
  for (const char* rate : {"", "rate = '50MB/s'\n", "rate = '200MB/s'\n"}) {
    const double whole = rebuild("200s", rate)["tiers.disk.rebuild_s"];
    const Figures early = rebuild("2s", rate);
    EXPECT_NEAR(early["tiers.disk.rebuild_left_s"], whole - early["elapsed_s"], 0.05 * whole) << rate;
  }
}

/// With one slot, a second fill would hold its request until the first has been written, 50 ms on.
TEST_F(Events, AReadThatIsRefusedBelowStartsNoFill) {
  const Figures result = run(
      chain({"capacity = 1\nlink = { latency = '10us' }\n" + fixed("1ms", "write = '50ms'")}, fixed("1ms")) +
      event("5ms", "disk", "fail", "timeout = '1ms'") + event("10ms", "disk", "recover") +
      at_times("0,read,1\n6,read,2\n12,read,3\n"));
  EXPECT_EQ(result["failed_requests"], 1);
  EXPECT_NEAR(result["latency_us.max"], 39'010, 20);
}

TEST_F(Events, ABlockThatOneReplicaDropsIsNotLost) {
  const std::string scenario =
      "[tier.client]\nnext = 'ram'\nplacement = { name = 'shard', replicas = 2 }\n"
      "[tier.ram]\ncount = 2\ncapacity = 9\nwrite = 'back'\nvolatile = true\nnext = "
      "'disk'\n[tier.disk]\ncount = 2\n" +
      fixed("1ms") + "\n" + event("1s", "ram2", "restart") + at_times("0,write,1\n2000,read,1\n");
  EXPECT_EQ(run(scenario)["lost_blocks"], 0);
  EXPECT_EQ(run(scenario + event("1s", "ram1", "restart"))["lost_blocks"], 1);
}

TEST_F(Events, AServerThatHasLostItsArrayIsFilledAgainAtTheRateOfItsRecovery) {
  const std::string back = "\nsize = '1MiB'\nrate = '1MB/s'";
  const Figures result =
      run(pair_of_servers("replicas = 2") + event("1s", "a", "fail", "drive = 1") +
              event("1s", "a", "fail", "drive = 2") + event("20s", "a", "recover", "drive = 1" + back) +
              event("20s", "a", "recover", "drive = 2" + back) +
              at_times("0,read,0\n1,read,256\n2,read,512\n60000,read,0\n"),
          {"tier.a.device.mirrors=2"});
  EXPECT_EQ(result["tiers.client.resynced_bytes"], 3 << 20);
  EXPECT_NEAR(result["tiers.client.resync_s"], 2.1, 0.01);
}

}  // namespace
}  // namespace tiersim::test
