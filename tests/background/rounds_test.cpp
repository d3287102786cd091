#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Rounds : public Sandbox {
 protected:
  Figures with(const std::string& cleaner, const std::string& load, const std::string& top = "") const {
    return run(top + chain({"capacity = 1000\nwrite = 'back'\ncleaner = { " + cleaner + " }"}, fixed("1ms")) +
               stream(load));
  }
};

TEST_F(Rounds, OneOldBlockTakesAllWithItAtTheNextTick) {
  const auto written_by = [&](const std::string& end) {
    const std::string load = trace("time_s,op,block\n0,read,7\n1,write,1\n30,write,5\n" + end + ",read,7\n");
    return with("sweep = true, age = '30s', every = '5s'", load)["tiers.disk.writes"];
  };
  EXPECT_EQ(written_by("34.9"), 0);
  EXPECT_EQ(written_by("35.1"), 2);
}

TEST_F(Rounds, ABlockThatIsWrittenAgainAndAgainDoesNotHoldTheRoundUp) {
  std::string rows = "time_ms,op,block\n";
  for (int i = 1; i <= 300; ++i) rows += "0,write," + std::to_string(2 * i) + "\n";
  for (int i = 1; i <= 4000; ++i) rows += std::to_string(i / 2) + ",write,0\n";
  EXPECT_EQ(with("sweep = true, age = '0s', every = '1s', depth = 1", trace(rows))["tiers.l1.dirty_at_end"],
            1);
}

TEST_F(Rounds, ASweepStopsAfterABatchThatBringsItWithinTheThreshold) {
  const std::string load = "pattern = 'uniform'\nblocks = 100000000\nrequests = 501\nwrite_fraction = 1";
  EXPECT_EQ(with("sweep = true, threshold = 0.5", load, count_mode)["tiers.disk.writes"], 501);
  EXPECT_EQ(with("sweep = true, threshold = 0.5, batch = '40KiB'", load, count_mode)["tiers.disk.writes"],
            10);
}

TEST_F(Rounds, DirtyNeighboursGoToAParityArrayAsWholeStripes) {
  const Figures result =
      run("drain = true\n" +
          chain({"capacity = '64MiB'\nwrite = 'back'"},
                fixed("1ms", "stripes = 3, parity = 2, stripe_size = '512KiB'")) +
          stream("pattern = 'sequential'\nrequest_size = '1MiB'\nrequests = 30\nwrite_fraction = 1"));
  EXPECT_EQ(result["tiers.disk.read_bytes"], 0);
  EXPECT_EQ(result["tiers.disk.written_bytes"], 50 << 20);
}

TEST_F(Rounds, AWriterOverTheLimitGoesAtTheStoresPace) {
  const std::string load = "pattern = 'uniform'\nblocks = 100000000\nrequests = 900\nwrite_fraction = 1";
  EXPECT_EQ(with("depth = 1", load)["elapsed_s"], 0);
  const Figures limited = with("limit = 0.2", load);
  EXPECT_EQ(limited["tiers.l1.dirty_at_end"], 200);
  EXPECT_NEAR(limited["elapsed_s"], 0.7, 1e-9);
}

TEST_F(Rounds, AnIdleCleanerThatLooksEverySecondWritesABusyBlockOnceASecond) {
  std::string rows = "time_ms,op,block\n";
  for (int i = 0; i < 1050; ++i) rows += std::to_string(i * 10) + ",write,1\n";
  for (const std::string& mode : {std::string(), count_mode})
    EXPECT_EQ(with("idle = '1s', every = '1s'", trace(rows), mode)["tiers.disk.writes"], 10);
}

TEST_F(Rounds, APacedCleanerRestsAndThenWritesAFortiethOfItsExcessEachSecond) {
  const auto written_by = [&](int end) {
    std::string rows = "time_s,op,block\n";
    for (int i = 0; i < 900; ++i) rows += "0,write," + std::to_string(2 * i) + "\n";
    for (int second = 1; second <= end; ++second) rows += std::to_string(second) + ",read,1798\n";
    return with("pace = 0.1", trace(rows), count_mode)["tiers.disk.writes"];
  };
  EXPECT_EQ(written_by(29), 0);
  // 800 blocks over the aim make 20 a second, and 30 s of that excess make 2.4 more.
  EXPECT_NEAR(written_by(34), 4 * 22.4, 3);
}

}  // namespace
}  // namespace tiersim::test
