#include <cmath>

#include "support/sandbox.hpp"
#include "tiersim/engine/load_profile.hpp"

namespace tiersim::test {
namespace {

class RunsInWindows : public Sandbox {
 protected:
  /// A queue with a service time of 1 ms.
  static std::string queue(const std::string& keys) {
    return "windows = true\n" + chain({}, fixed("1ms")) +
           stream("pattern = 'uniform'\nblocks = 1000\n" + keys);
  }
  static std::string cached(const std::string& keys) {
    return "warmup = '10%'\n" + chain({"capacity = 2000\n" + fixed("20us")}, fixed("1ms")) +
           stream("pattern = 'zipf'\nblocks = 20000\nrequests = 100000\n" + keys);
  }

  static std::string cleaned(const std::string& cleaner, const std::string& device, const std::string& load) {
    return "warmup = '10%'\n" +
           chain({"capacity = 4000\nwrite = 'back'\ndevice = 'dram'\ncleaner = " + cleaner},
                 "device = " + device) +
           stream(
               "pattern = 'zipf'\nalpha = 0.9\nblocks = 20000\nscatter = true\nwrite_fraction = "
               "0.4\nrequests = 200000\n" +
               load);
  }

  /// The mean within 5% and the p99 within 15%, or else within the run's own interval.
  static void expect_like(const Figures& sampled, const Figures& whole) {
    for (const auto& [key, share] :
         {std::pair<std::string, double>{"latency_us.mean", 0.05}, {"latency_us.p99", 0.15}})
      EXPECT_NEAR(sampled[key], whole[key], std::max(share * whole[key], sampled["ci95." + key])) << key;
    EXPECT_NEAR(sampled["iops"] / whole["iops"], 1, 0.05);
  }
};

TEST_F(RunsInWindows, AQueueHasTheMeanOfPollaczekAndKhinchine) {
  const Figures result = run(queue("arrival = 'poisson'\nrate = 500\nrequests = 200000"));
  EXPECT_NEAR(result["latency_us.mean"], 1500, 60);
  EXPECT_NEAR(result["tiers.disk.utilization"], 0.5, 0.02);
  EXPECT_NEAR(result["timed_requests"] / result["requests"], 0.1, 0.03);
  EXPECT_GT(result["ci95.latency_us.mean"], 0);
  EXPECT_LT(result["ci95.latency_us.mean"], 100);
}

TEST_F(RunsInWindows, AClosedLoopKeepsItsPace) {
  const Figures result = run(queue("depth = 4\nrequests = 100000"));
  EXPECT_NEAR(result["latency_us.mean"], 4000, 20);
  EXPECT_NEAR(result["iops"], 1000, 15);
}

TEST_F(RunsInWindows, TheCachesCountEveryRequest) {
  const std::string text = cached("write_fraction = 0.3\narrival = 'poisson'\nrate = 600");
  const Figures whole = run(text);
  const Figures sampled = run(text, {"windows=true"});
  for (const char* key : {"requests", "tiers.l1.read_hits", "tiers.disk.writes"})
    EXPECT_EQ(sampled[key], whole[key]) << key;
  expect_like(sampled, whole);
  EXPECT_FALSE(whole.has("timed_requests"));
}

TEST_F(RunsInWindows, RareBurstsAreNotMissed) {
  const std::string text =
      cached("arrival = 'poisson'\nrate = 300") +
      stream(
          "pattern = 'uniform'\nblocks = 900000\nrequests = 3000\narrival = 'poisson'\nrate = 3000\n"
          "burst = { on = '250ms', off = '70s' }",
          "burst");
  const Figures whole = run(text);
  const Figures sampled = run(text, {"windows=true"});
  EXPECT_GT(whole["latency_us.p99"], 100'000);
  expect_like(sampled, whole);
  EXPECT_LT(sampled["timed_requests"], 0.3 * sampled["requests"]);
}

/// The day has a quarter of its requests in its first half.
TEST_F(RunsInWindows, ThinnedArrivalsKeepTheShapeOfTheLoad) {
  const std::string text =
      queue("arrival = 'poisson'\ndaily = [1, 3]\nrequests = 432000\nrate = 5\nrequest_size = '8KiB'");
  Inputs inputs;
  Workload workload(load(text), inputs);
  const LoadProfile profile = LoadProfile::of(workload, 30000);
  EXPECT_EQ(profile.requests, 432000);
  EXPECT_GE(profile.slices.size() * profile.slice_length, 432000);
  EXPECT_LT(profile.slices.size(), 30000 / 16 + 2);
  EXPECT_NEAR(profile.blocks.real(), 864000, 100);
  EXPECT_NEAR(in_seconds(profile.slices.at(108000 / profile.slice_length).end) / 3600, 12, 0.4);
  EXPECT_NEAR(in_seconds(profile.slices.back().end) / 3600, 24, 0.4);
}

TEST_F(RunsInWindows, AnOverloadIsStillSeen) {
  EXPECT_EQ(run(queue("arrival = 'poisson'\nrate = 1100\nrequests = 50000")).text("overloaded"), "true");
}

TEST_F(RunsInWindows, ACleanerWorksBetweenThem) {
  const std::string text = cached("write_fraction = 0.5\narrival = 'poisson'\nrate = 300");
  for (const std::string cleaner : {"{ age = '2s' }", "{ threshold = '20%' }"}) {
    const std::vector<std::string> keys = {"tier.l1.write=back", "tier.l1.cleaner=" + cleaner};
    EXPECT_NEAR(
        run("windows = true\n" + text, keys)["tiers.disk.writes"] / run(text, keys)["tiers.disk.writes"], 1,
        0.02)
        << cleaner;
  }
}

/// The store is idle now and then, and never for long enough to take all that is dirty.
TEST_F(RunsInWindows, AnIdleCleanerDoesOnlyWhatItHasTimeFor) {
  const std::string text = chain({"capacity = 50000\nwrite = 'back'"}, fixed("5ms")) +
                           stream(
                               "pattern = 'uniform'\nblocks = 55000\nwrite_fraction = 0.5\narrival = "
                               "'poisson'\nrate = 600\nrequests = 400000");
  for (const std::string cleaner :
       {"{ idle = '60ms' }", "{ idle = '40ms', every = '100ms' }", "{ idle = '90ms', depth = 2 }"}) {
    const std::vector<std::string> keys = {"warmup=40%", "tier.l1.cleaner=" + cleaner};
    const Figures whole = run(text, keys);
    const Figures windows = run("windows = true\n" + text, keys);
    EXPECT_NEAR(windows["tiers.l1.write_backs"] / whole["tiers.l1.write_backs"], 1, 0.15) << cleaner;
    EXPECT_EQ(windows.text("sustained"), whole.text("sustained")) << cleaner;
  }
}

TEST_F(RunsInWindows, AQueueNearItsLimitIsTimedWithoutGaps) {
  const std::string text = queue("arrival = 'poisson'\nrate = 970\nrequests = 400000");
  expect_like(run(text), run(text, {"windows=false"}));
  EXPECT_EQ(run(text, {"stream.s.rate=1030"}).text("overloaded"), "true");
}

TEST_F(RunsInWindows, OnlyOpenLoopsBringAQueueNearItsLimit) {
  const std::string text =
      queue("arrival = 'poisson'\nrate = 970\nrequests = 200000") +
      stream("pattern = 'uniform'\nblocks = 1000\nthink = '200ms'\nstop = '200s'", "closed");
  const Figures mostly_open = run(text);
  EXPECT_EQ(mostly_open["timed_requests"], mostly_open["requests"]);
  const Figures mostly_closed =
      run(text, {"stream.s.rate=100", "stream.s.requests=20000", "stream.closed.think=0s"});
  EXPECT_GT(mostly_closed["tiers.disk.utilization"], 0.98);
  EXPECT_LT(mostly_closed["timed_requests"], 0.7 * mostly_closed["requests"]);
}

/// If it wrote in no time between them, the windows would never see the disk busy with its bursts.
TEST_F(RunsInWindows, ACleanerThatWorksInBurstsKeepsItsPace) {
  const std::string text =
      "warmup = '25%'\n" +
      chain({"capacity = '64MiB'\npreset = 'page-cache'\n" + fixed("100us", "channels = 4")},
            fixed("4ms", "channels = 2")) +
      stream(
          "pattern = 'zipf'\nblocks = '1GiB'\nwrite_fraction = 0.3\nrequests = 200000\ndepth = 2\nthink = "
          "'5ms'");
  const Figures whole = run(text);
  const Figures sampled = run(text, {"windows=true"});
  EXPECT_NEAR(sampled["latency_us.mean"], whole["latency_us.mean"], sampled["ci95.latency_us.mean"]);
  EXPECT_EQ(sampled.text("sustained"), whole.text("sustained"));
}

/// A few requests in a hundred meet a burst, and make up much of the mean.
TEST_F(RunsInWindows, RareBurstsOfCleaningAreTimedInFull) {
  const std::string sweeps = "{ age = '2s', sweep = true, every = '1s' }";
  const std::string steady = "{ model = 'fixed', read = '200us', write = '400us' }";
  const std::string open = "arrival = 'poisson'\nrate = ";
  const std::vector<std::array<std::string, 3>> cases = {
      {sweeps, steady, "depth = 4"},
      {sweeps, steady, open + "1500"},
      {"{ threshold = '20%', age = '2s', every = '2s', depth = 256 }", steady, open + "1500"},
      {"{ idle = '8ms' }", steady, open + "4000"},
      {"{ threshold = '8%', sorted = true }", "'hdd-nearline'", open + "130"},
      {"{ threshold = '25%', sorted = true }", "{ preset = 'hdd-nearline', write_cache = '4MiB' }",
       open + "130"}};
  for (const auto& [cleaner, device, load] : cases) {
    SCOPED_TRACE(testing::Message() << cleaner << " on " << device << " with " << load);
    const std::string text = cleaned(cleaner, device, load);
    const Figures whole = run(text);
    const Figures sampled = run(text, {"windows=true"});
    EXPECT_NEAR(sampled["latency_us.mean"] / whole["latency_us.mean"], 1, 0.05);
    EXPECT_NEAR(sampled["iops"] / whole["iops"], 1, 0.05);
    EXPECT_LT(sampled["timed_requests"], 0.4 * sampled["requests"]);
  }
}

/// Bursts are timed far more than their share, and are nearly all writes.
TEST_F(RunsInWindows, DevicesAndLinksAreWeighedAsTheRequestsAre) {
  const std::string text =
      cleaned("{ threshold = '25%', sorted = true }", "{ preset = 'hdd-nearline', mirrors = 2 }",
              "arrival = 'poisson'\nrate = 130");
  const std::string link = "tier.disk.link={ bandwidth = '10MB/s' }";
  const Figures whole = run(text, {link});
  const Figures sampled = run(text, {link, "windows=true"});
  for (const std::string key :
       {"utilization", "max_utilization", "link_utilization", "queue_length", "seek_us", "rotation_us"})
    EXPECT_NEAR(sampled["tiers.disk." + key] / whole["tiers.disk." + key], 1, 0.06) << key;
}

TEST_F(RunsInWindows, CleaningInAPauseAndInADrainIsSeenWhole) {
  const std::string text =
      "drain = true\n" + cleaned("{ idle = '1s' }", "{ model = 'fixed', read = '100us', write = '1ms' }",
                                 "arrival = 'poisson'\nrate = 1000\nburst = { on = '15s', off = '10s' }");
  const Figures whole = run(text);
  const Figures sampled = run(text, {"windows=true"});
  for (const std::string key : {"tiers.disk.utilization", "tiers.disk.write_ios", "tiers.l1.write_backs"})
    EXPECT_NEAR(sampled[key] / whole[key], 1, 0.05) << key;
  EXPECT_EQ(sampled["tiers.l1.dirty_at_end"], 0);
  EXPECT_EQ(sampled.text("sustained"), whole.text("sustained"));
}

/// bcache trickles, and then cleans at full speed for a moment.
TEST_F(RunsInWindows, ATrickleDoesNotSlowTheCleaningBetweenThem) {
  const std::string text = "warmup = '20%'\n" +
                           chain({"preset = 'bcache'\ncapacity = '256MiB'\nwrite = 'back'\ndevice = { preset "
                                  "= 'ssd-sata', fill = 0.5 }"},
                                 "device = { preset = 'hdd-7200', raid = 10, drives = 8 }") +
                           stream(
                               "pattern = 'zipf'\nalpha = 0.9\nblocks = '4GiB'\nwrite_fraction = "
                               "0.3\nrequests = 1500000\narrival = 'poisson'\nrate = 900");
  EXPECT_NEAR(run(text, {"windows=true"})["latency_us.mean"] / run(text)["latency_us.mean"], 1, 0.05);
}

/// The mean is that of a few stalls, which differ from those of the whole run.
TEST_F(RunsInWindows, TheSpreadOfBurstsIsPartOfTheError) {
  const std::string text =
      "warmup = '20%'\n[tier.ram]\npreset = 'page-cache'\ncapacity = '16MiB'\nwrite = 'back'\ndevice = "
      "'dram'\n"
      "next = 'hdd'\ncount = 16\n[tier.hdd]\ndevice = { preset = 'hdd-7200', raid = 10, drives = 8 }\n"
      "[stream.app]\npattern = 'uniform'\nblocks = '4GiB'\nwrite_fraction = 1\nrequests = 40000\nthink = "
      "'30ms'\n";
  expect_like(run(text, {"seed=2", "windows=true"}), run(text, {"seed=2"}));
}

TEST_F(RunsInWindows, ACleanerAboveOptIsTimedWholeAndGivesTheWholeRunsFigures) {
  const std::string text =
      chain({"capacity = 1000\nwrite = 'back'\ndevice = 'dram'\ncleaner = { age = '30s', every = '5s' }",
             "capacity = 4000\npolicy = 'opt'\nwrite = 'back'\n" + fixed("100us")},
            fixed("1ms")) +
      stream(
          "pattern = 'zipf'\nblocks = 20000\nwrite_fraction = 0.5\nrequests = 50000\narrival = "
          "'poisson'\nrate = 100");
  const Figures whole = run(text);
  const Figures sampled = run(text, {"windows=true"});
  EXPECT_EQ(sampled["timed_requests"], 50000);
  EXPECT_EQ(sampled["ci95.latency_us.mean"], 0);
  for (const char* key :
       {"latency_us.mean", "latency_us.p99", "iops", "tiers.l2.ios", "tiers.l2.queue_length"})
    EXPECT_EQ(sampled[key], whole[key]) << key;
}

TEST_F(RunsInWindows, TheShareCanBeSetWhereTheFileOnlySaysTrue) {
  const Figures result = run(queue("requests = 100000"), {"windows.share=30%"});
  EXPECT_NEAR(result["timed_requests"] / result["requests"], 0.3, 0.05);
}

TEST_F(RunsInWindows, AFullBacklogIsNotDropped) {
  const std::string text = "windows = true\nwarmup = '25%'\n" +
                           chain({"capacity = 1000\nbacklog = 512\n" + fixed("5ms")}, fixed("1ms")) +
                           stream("pattern = 'uniform'\nblocks = 9999999\nrequests = 150000");
  EXPECT_NEAR(run(text)["iops"], 200, 4);
}

TEST_F(RunsInWindows, WorkThatTheyHaveNotSeenWarns) {
  const std::string text =
      "windows = true\n" + cached("write_fraction = 0.5\narrival = 'poisson'\nrate = 10");
  EXPECT_THAT(run(text).text("warnings"), Not(HasSubstr("too many or too few")));
  EXPECT_THAT(run(text, {"tier.l1.write=back", "tier.l1.capacity=20000", "tier.l1.volatile=true",
                         "stream.s.sync_every=15000"})
                  .text("warnings"),
              HasSubstr("too many or too few of the writes of tier"));
}

TEST_F(RunsInWindows, CreditsThatWouldHaveRunOutWarn) {
  const Figures result =
      run(queue("arrival = 'poisson'\nrate = 1000\nrequests = 100000"),
          {"tier.disk.device={ preset = 'cloud-gp2', size = '100GiB', burst_credits = 30000 }"});
  EXPECT_THAT(result.text("warnings"), HasSubstr("these latencies are too low"));
}

TEST_F(RunsInWindows, WhatNeedsEveryRequestIsRefused) {
  EXPECT_THAT(refusal("explain = true\n" + queue("requests = 10")),
              AllOf(HasSubstr("scenario.toml:2"), HasSubstr("`explain` needs every request")));
  EXPECT_THAT(refusal("windows = true\n[tier.top]\nnext = ['a', 'b']\nplacement = { name = 'shard', replicas "
                      "= 2, read = 'least-busy' }\n[tier.a]\n[tier.b]\n" +
                      reads("1")),
              HasSubstr("least busy replica"));
  EXPECT_FALSE(run(count_mode + queue("requests = 10")).has("timed_requests"));
}

TEST_F(RunsInWindows, SizeAndHeadroomTimeTheirAnswersInFull) {
  write("study.toml",
        "target = { statistic = 'mean', under = '1.4ms' }\n" +
            queue("arrival = 'poisson'\nrate = 800\nrequests = 60000\n") +
            "[tier.disk.price]\nper_device = 10\n[sweep]\n'tier.disk.device.stripes' = [1, 2, 4]\n");
  const Figures sized = json_of("tiersim size study.toml --json --set tier.disk.device.stripe_size=4KiB");
  EXPECT_EQ(sized["sizing.best"], 1);
  EXPECT_TRUE(sized.has("runs.0.timed_requests"));
  EXPECT_FALSE(sized.has("runs.1.timed_requests"));
  // The mean is 1.4 ms at a load of 4/9.
  const Figures room = json_of("tiersim headroom study.toml --json --set tier.disk.device.stripes=1");
  EXPECT_NEAR(room["headroom.factor"], 4.0 / 9 / 0.8, 0.05);
  EXPECT_FALSE(room.has("runs." + room.text("headroom.limit") + ".timed_requests"));
  const std::string missed = std::to_string(std::lround(room["headroom.limit"]) + 1);
  EXPECT_FALSE(room.has("runs." + missed + ".timed_requests"));
  const Figures whole =
      json_of("tiersim headroom study.toml --json --set tier.disk.device.stripes=1 --set windows=false");
  EXPECT_NEAR(room["headroom.factor"] / whole["headroom.factor"], 1, 0.05);
}

}  // namespace
}  // namespace tiersim::test
