#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Lengthening : public Sandbox {
 protected:
  static std::string best_of(const Figures& found, const std::string& key) {
    return found.text("runs." + found.text("sizing.best") + "." + key);
  }

  /// A cache that holds the whole run, over drives that each take 1,000 writes a second.
  static std::string absorbing(const std::string& load, const std::string& cleaner = "{ threshold = 0.05 }") {
    return "target.under = '1ms'\n" +
           chain({"capacity = 20000\nwrite = 'back'\ncleaner = " + cleaner + "\n" +
                  fixed("20us", "channels = 8")},
                 fixed("1ms") + "price.per_device = 1") +
           stream(load + "arrival = 'poisson'\nrate = 2500");
  }

  static inline const std::string writes =
      "pattern = 'uniform'\nblocks = 9999999\nwrite_fraction = 1\nrequests = 12000\n";
  static inline const std::string drives = "[sweep]\n'tier.disk.device.stripes' = [1, 2, 4]\n";
};

TEST_F(Lengthening, SlowHeadroomEndsWhereTheStoreDoes) {
  write("s.toml", "warmup = '20%'\n" + absorbing(writes));
  EXPECT_NEAR(json_of("tiersim headroom s.toml --json")["headroom.factor"], 0.4, 0.02);
}

TEST_F(Lengthening, SlowSizeBuysAStoreThatKeepsUpEvenIfTheCleanerHasYetToBegin) {
  for (const char* cleaner : {"{ threshold = 0.05 }", "{ threshold = 0.9 }"}) {
    write("s.toml", absorbing(writes, cleaner) + drives);
    const Figures found = json_of("tiersim size s.toml --json");
    EXPECT_EQ(best_of(found, "price"), "4.0") << cleaner;
    EXPECT_EQ(best_of(found, "sustained"), "true");
    EXPECT_NEAR(found["sizing.margin"], 4000 / 2500.0, 0.15);
  }
}

TEST_F(Lengthening, SlowPassesDoNotMakeUpForAStoreThatFallsBehind) {
  std::string rows = "op,block\n";
  for (int i = 0; i < 12000; ++i) rows += fmt::format("write,{}\n", i * 7919);
  write("s.toml", "warmup = '20%'\n" + absorbing(trace(rows)) + drives);
  EXPECT_EQ(best_of(json_of("tiersim size s.toml --json"), "price"), "4.0");
}

TEST_F(Lengthening, APatternWarmsACacheButLaterPassesOfATraceDoNot) {
  const std::string tiers = "target = { statistic = 'mean', under = '1s' }\n" +
                            chain({"capacity = 1000\nprice.per_gb = 1"}, fixed("1ms"));
  std::string rows = "block\n";
  for (int i = 0; i < 2000; ++i) rows += fmt::format("{}\n", i % 1000);
  write("pattern.toml", tiers + stream("pattern = 'loop'\nblocks = 1000\nrequests = 2000"));
  write("trace.toml", tiers + stream(trace(rows)));
  const Figures warm = json_of("tiersim size pattern.toml --json");
  EXPECT_EQ(warm["runs.0.latency_us.mean"], 0);
  EXPECT_EQ(warm.text("runs.0.lengthened_with"), R"(["length_factor=4","warmup=50.00%"])");
  const Figures replayed = json_of("tiersim size trace.toml --json");
  EXPECT_EQ(replayed["runs.0.latency_us.mean"], 500);
  EXPECT_EQ(best_of(replayed, "sustained"), "true");
}

TEST_F(Lengthening, ACacheThatIsOverloadedOnlyWhileColdIsBought) {
  write("s.toml",
        "target.under = '1ms'\n" + chain({"capacity = 3000\nprice.per_gb = 1"}, fixed("1ms")) +
            stream("pattern = 'uniform'\nblocks = 3000\nrequests = 3000\narrival = 'poisson'\nrate = 5000"));
  EXPECT_TRUE(json_of("tiersim run s.toml --json").has("runs.0.overloaded"));
  EXPECT_EQ(json_of("tiersim size s.toml --json").text("sizing.best"), "0");
}

TEST_F(Lengthening, SlowWhatDoesNotSettleWithinTheLimitIsNoAnswer) {
  write("s.toml",
        "target.under = '9ms'\n" + chain({"capacity = 20000\nprice.per_gb = 1"}, fixed("1ms")) +
            stream("pattern = 'uniform'\nblocks = 9999999\nrequests = 500\narrival = 'poisson'\nrate = 100"));
  const Exit cut = shell("tiersim size s.toml --max-blocks 5000");
  EXPECT_THAT(cut.out, AllOf(HasSubstr("No run that settled meets"), HasSubstr("empty cache of l1"),
                             HasSubstr("try --max-blocks")));
  EXPECT_THAT(cut.err, HasSubstr("at most 5,000 blocks"));
  EXPECT_THAT(shell("tiersim headroom s.toml --max-blocks 5000").out, HasSubstr("There is no answer"));
  for (const std::string flag : {"", " --max-blocks 8000000000"})
    EXPECT_THAT(shell("tiersim size s.toml" + flag).out, HasSubstr("Cheapest that meets it"));
}

TEST_F(Lengthening, ARunThatIsTooBriefToShowAnOverloadIsNoAnswer) {
  write("s.toml",
        "target.under = '200ms'\n" + chain({}, fixed("1ms")) +
            stream("pattern = 'uniform'\nblocks = 9999\nrequests = 300\narrival = 'poisson'\nrate = 10"));
  EXPECT_NEAR(json_of("tiersim headroom s.toml --json")["headroom.factor"], 99, 2);
}

TEST_F(Lengthening, TheMarginAgreesWithAnMD1Queue) {
  // At 100 a second, the mean is 1.25 times a read of 10 / 3 ms.
  write("s.toml",
        "target = { statistic = 'mean', under = '4167us' }\n" +
            chain({}, fixed("1ms") + "price.per_device = 1") +
            stream("pattern = 'uniform'\nblocks = 9999\nrequests = 30000\narrival = 'poisson'\nrate = 100"));
  EXPECT_NEAR(json_of("tiersim size s.toml --json")["sizing.margin"], 10 / 3.0, 0.1);
}

TEST_F(Lengthening, AnAnswerNamesWhatIsAssumed) {
  write("mine.toml", "model = 'fixed'\nread = '1us'\nchannels = 2  # assumed\n");
  write("s.toml",
        "target.under = '1s'\n" +
            chain({"capacity = 1\ndevice = 'mine.toml'"},
                  "device = { preset = 'hdd-7200', mirrors = 2 }\nsharing.depth = 1\nprice.per_device = 1") +
            reads("1 2 3"));
  EXPECT_THAT(shell("tiersim size s.toml").out,
              AllOf(HasSubstr("measured: `channels`."), HasSubstr("measured: the size, a queue of 32 served"),
                    HasSubstr("real system, at \"disk\": `sharing`."), Not(HasSubstr("links"))));
}

}  // namespace
}  // namespace tiersim::test
