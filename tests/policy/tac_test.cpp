#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Tac : public Sandbox {
 protected:
  double hits(const std::string& settings, const std::string& rows, int capacity = 1) const {
    return run(
        count_mode +
        chain({"capacity = " + std::to_string(capacity) + "\npolicy = { name = 'tac', " + settings + " }"}) +
        stream(trace("op,block,blocks\n" + rows)))["tiers.l1.read_hits"];
  }
};

TEST_F(Tac, AdmitsOnlyABlockThatIsWarmerThanTheColdest) {
  // Block 64 is as warm as block 0 after two reads, and gets in with its third.
  EXPECT_EQ(hits("window = 1", "R,0,1\nR,0,1\nR,64,1\nR,64,1\nR,0,1\n"), 2);
  EXPECT_EQ(hits("window = 1", "R,0,1\nR,0,1\nR,64,1\nR,64,1\nR,64,1\nR,64,1\n"), 2);
  EXPECT_EQ(hits("window = 1, margin = 0.6", "R,0,1\nR,0,1\nR,64,1\nR,64,1\nR,64,1\nR,64,1\n"), 1);
}

TEST_F(Tac, ABlockIsAsWarmAsItsExtent) {
  EXPECT_EQ(hits("window = 1", "R,0,1\nR,64,1\nR,65,1\nR,65,1\n"), 1);
}

TEST_F(Tac, ASequentialReadWarmsFarLessThanARandomOne) {
  // The first window has one read of extent 0, and 19 of extent 2.
  const std::string rows = "R,0,1\nR,64,19\nR,90,1\nR,0,1\n";
  EXPECT_EQ(hits("half_life = 999", rows), 1);
  EXPECT_EQ(hits("half_life = 999, threshold = 19", rows), 0);
}

TEST_F(Tac, AWriteUpdatesInPlaceAndAdmitsNothing) {
  EXPECT_EQ(hits("window = 1", "R,0,1\nW,0,1\nW,64,1\nR,0,1\nR,64,1\n", 9), 1);
}

TEST_F(Tac, OldHeatFades) {
  std::string rows;
  for (int i = 0; i < 3000; ++i) rows += i < 2000 ? "R,0,1\n" : "R,64,1\n";
  EXPECT_EQ(hits("window = 1, half_life = 9999", rows), 1999);
  EXPECT_GT(hits("window = 1, half_life = 2", rows), 2990);
}

TEST_F(Tac, BandsDoAboutAsWellAsTheHeapAndBothBeatLru) {
  const std::string scenario = count_mode + chain({"capacity = 2000\npolicy = 'tac'"}) +
                               stream("pattern = 'zipf'\nalpha = 0.7\nblocks = 100000\nrequests = 200000");
  const double heap = run(scenario)["tiers.l1.hit_ratio"];
  EXPECT_NEAR(run(scenario, {"tier.l1.policy.bands=64"})["tiers.l1.hit_ratio"], heap, 0.03);
  EXPECT_GT(heap, 1.2 * run(scenario, {"tier.l1.policy=lru"})["tiers.l1.hit_ratio"]);
}

TEST_F(Tac, TheVictimOfABandIsItsOldestOrItsNewest) {
  // Blocks 0 and 64 are equally cold, and 128 displaces one of them on its second read.
  const std::string rows = "R,0,1\nR,64,1\nR,128,1\nR,128,1\nR,0,1\n";
  EXPECT_EQ(hits("window = 1, half_life = 99, bands = 2", rows, 2), 0);
  EXPECT_EQ(hits("window = 1, half_life = 99, bands = 2, within_band = 'mru'", rows, 2), 1);
}

TEST_F(Tac, AnEraseBlockIsReplacedWhole) {
  // The groups are {0, 64} and {128, 192}. The warmer is the second, though block 0 is the warmest.
  const std::string warm = "R,0,1\nR,64,1\nR,128,1\nR,192,1\nR,0,1\nR,0,1\nR,128,1\nR,128,1\nR,192,1\n";
  const std::string rows = warm + "R,256,1\nR,256,1\nR,256,1\nR,0,1\n";
  EXPECT_EQ(hits("window = 1, half_life = 99", rows, 4), 5 + 1 + 1);
  EXPECT_EQ(hits("window = 1, half_life = 99, erase_block = 2", rows, 4), 5);
}

TEST_F(Tac, AWriteTakesNewRoomInAnEraseBlock) {
  // Block 128 leaves a hole in the warm group, and takes the place of block 0 in the cold one.
  std::string rows = "R,0,1\nR,64,1\nR,128,1\nR,192,1\n";
  for (int i = 0; i < 4; ++i) rows += "R,192,1\n";
  rows += "W,128,1\nR,128,1\nR,0,1\n";
  EXPECT_EQ(hits("window = 1, half_life = 99", rows, 4), 6);
  EXPECT_EQ(hits("window = 1, half_life = 99, erase_block = 2", rows, 4), 5);
}

TEST_F(Tac, AnEraseBlockIsOneWrite) {
  const std::string scenario =
      chain({"capacity = 64\npolicy = 'tac'\nfill = 'synchronous'\n" + fixed("1ms")}, fixed("10ms")) +
      stream("pattern = 'uniform'\nblocks = 1000000000\nrequests = 64");
  EXPECT_NEAR(run(scenario)["elapsed_s"], 64 * 0.011, 1e-9);
  EXPECT_NEAR(run(scenario, {"tier.l1.policy.erase_block=16"})["elapsed_s"], 64 * 0.010 + 4 * 0.001, 1e-9);
}

TEST_F(Tac, TakesItsGainsFromTheDevices) {
  const std::string scenario =
      chain({"capacity = 1\npolicy = 'tac'\n" + fixed("1ms")}, fixed("5ms")) + reads("1");
  EXPECT_EQ(run(scenario)["tiers.l1.random_gain_us"], 4000);
  EXPECT_EQ(run(scenario, {"tier.l1.policy.random_gain=7us"})["tiers.l1.random_gain_us"], 7);
}

}  // namespace
}  // namespace tiersim::test
