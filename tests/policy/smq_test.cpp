#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Smq : public Sandbox {
 protected:
  /// 1,000 requests a second over ten times the cache.
  Figures lasting(int seconds, const std::string& tier = "", const std::string& load = "") const {
    return run(count_mode + chain({"capacity = 1024\npolicy = 'smq'\n" + tier}) +
               stream("pattern = 'uniform'\nblocks = 10240\nrequests = " + std::to_string(seconds * 1000) +
                      "\n" + load));
  }
};

TEST_F(Smq, AFullCacheTurnsOverHalfOfItselfEachMinute) {
  EXPECT_EQ(lasting(59)["tiers.l1.fills"], 1024);
  EXPECT_EQ(lasting(119)["tiers.l1.fills"], 1024 + 512);
  EXPECT_EQ(lasting(179)["tiers.l1.fills"], 1024 + 1024);
}

TEST_F(Smq, WithNoClockItSaysWhatItTakesForOne) {
  EXPECT_THAT(lasting(1).text("warnings"), HasSubstr("1,000 requests for a second"));
}

TEST_F(Smq, ADirtyBlockIsCleanedForItsPlaceOnlyOnceItIsOld) {
  EXPECT_EQ(lasting(19, "write = 'back'", "write_fraction = 1")["tiers.l1.write_backs"], 0);
  EXPECT_GT(lasting(29, "write = 'back'", "write_fraction = 1")["tiers.l1.write_backs"], 0);
}

TEST_F(Smq, MissesThatHaveNoHotRegionAreNotTaken) {
  EXPECT_EQ(run(count_mode + chain({"capacity = 1024\npolicy = 'smq'"}) +
                stream("pattern = 'uniform'\nblocks = 100000000\nrequests = 900"))["tiers.l1.fills"],
            0);
}

}  // namespace
}  // namespace tiersim::test
