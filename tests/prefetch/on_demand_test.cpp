#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class OnDemand : public Sandbox {
 protected:
  Figures of(const std::string& streams) const {
    return run(chain({"capacity = 4096\nprefetch = 'on-demand'"}, fixed("1ms")) + streams);
  }
};

TEST_F(OnDemand, ALoneMissFetchesNothingAndTheNextOpensAWindowOfFour) {
  EXPECT_EQ(of(reads("100 200 300"))["tiers.l1.prefetches"], 0);
  EXPECT_EQ(of(reads("100 101"))["tiers.l1.prefetches"], 3);
  EXPECT_EQ(of(reads("100 101 102"))["tiers.l1.prefetches"], 3 + 8);
}

TEST_F(OnDemand, AScanMissesOnceAndIsReadInWholeWindows) {
  const Figures result = of(stream("pattern = 'sequential'\nrequests = 3200"));
  EXPECT_EQ(result["tiers.l1.read_hits"], 3199);
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 3199);
  EXPECT_NEAR(result["tiers.disk.ios"], 100, 5);
}

TEST_F(OnDemand, RequestsAsLargeAsTheWindowAreReadAheadToo) {
  for (const std::string size : {"128KiB", "1MiB"})
    EXPECT_GT(of(stream("pattern = 'sequential'\nrequests = 100\nrequest_size = '" + size +
                        "'"))["tiers.l1.hit_ratio"],
              0.95)
        << size;
}

TEST_F(OnDemand, ItFindsTwoScansThatOneReaderInterleaves) {
  std::string blocks;
  for (int i = 0; i < 500; ++i) blocks += std::to_string(1000 + i) + " " + std::to_string(9000 + i) + " ";
  EXPECT_GE(of(reads(blocks))["tiers.l1.read_hits"], 990);
}

}  // namespace
}  // namespace tiersim::test
