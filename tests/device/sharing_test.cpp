#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using Sharing = Sandbox;

std::string rivals(const std::string& first, const std::string& second,
                   const std::string& sharing = "\nsharing = { depth = 1 }") {
  const std::string busy = "pattern = 'uniform'\nblocks = 1000000\nrequests = 10000\nstop = '4s'\n";
  return chain({}, fixed("1ms") + sharing) + stream(busy + first, "a") + stream(busy + second, "b");
}

TEST_F(Sharing, WeightsDivideTheDevicesTime) {
  const Figures result = run(rivals("depth = 8\nweight = 3", "depth = 32"));
  EXPECT_NEAR(result["streams.a.requests"], 3000, 40);
  EXPECT_NEAR(result["streams.b.requests"], 1000, 40);
}

TEST_F(Sharing, AHigherPriorityWaitsOnlyForTheIoInService) {
  const std::string urgent = "think = '5500us'\n";
  EXPECT_LE(run(rivals(urgent + "priority = 1", "depth = 32"))["streams.a.latency_us.max"], 2000);
  EXPECT_GT(run(rivals(urgent, "depth = 32", ""))["streams.a.latency_us.mean"], 30'000);
}

TEST_F(Sharing, AWeightNeedsATierThatUsesIt) {
  EXPECT_THAT(refusal(rivals("weight = 2", "", "")), HasSubstr("`sharing`"));
}

}  // namespace
}  // namespace tiersim::test
