#include "tiersim/sizing/price.hpp"

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Prices : public Sandbox {
 protected:
  double of(const std::string& tiers) const {
    return price_of(load(tiers + reads("1"))).value_or(Price{-1}).amount;
  }
};

TEST_F(Prices, ACacheCostsItsCapacityAndItsDrives) {
  const std::string price = "\nprice = { per_gb = 2, per_device = 100 }\n";
  EXPECT_DOUBLE_EQ(of(chain({"capacity = '4GiB'" + price})), 100 + 2 * 4.294967296);
  EXPECT_DOUBLE_EQ(of(chain({"capacity = '4096GB'" + price +
                             "device = { preset = 'ssd-nvme', stripes = 3, mirrors = 2 }"})),
                   6 * 100 + 2 * 2 * 4096);
  EXPECT_EQ(of(chain({"capacity = '4096GB'" + price + "device = 'ssd-nvme'"})), -1);
  EXPECT_EQ(of(chain({"capacity = 0" + price})), 0);
}

TEST_F(Prices, AStoreCostsItsWholeDrives) {
  EXPECT_DOUBLE_EQ(of(chain({}, "price.per_gb = 0.02\ndevice = { preset = 'hdd-7200', stripes = 4 }")), 80);
  EXPECT_THAT(refusal_of([&] { of(chain({}, "price.per_gb = 1\n" + fixed("1ms"))); }),
              HasSubstr("use `per_device`"));
}

}  // namespace
}  // namespace tiersim::test
