#include <fmt/format.h>

#include "device/device_sandbox.hpp"

namespace tiersim::test {
namespace {

const std::string header = "device,pattern,block_size,queue_depth,iops,mean_latency_us,p99_latency_us\n";

class Calibrate : public DeviceSandbox {
 public:
  /// Measures a known device in the timed loop, fits on the ends of its curve, and checks the rest.
  void expect_recovered(const std::string& keys, const std::string& flags) const {
    std::string rows = header;
    for (const int depth : {1, 4, 16, 32}) {
      const Figures result = on(keys, random_load(depth));
      rows += fmt::format("d,randread,4k,{},{},{},{}\n", depth, result["iops"], result["latency_us.mean"],
                          result["latency_us.p99"]);
    }
    write("curve.csv", rows);
    const Figures fit = json_of("tiersim calibrate curve.csv --json --fit ends --out fit.toml " + flags);
    for (int i = 0; i < 4; ++i) {
      const std::string load = fmt::format("loads.{}.", i);
      EXPECT_EQ(fit.text(load + "fitted"), i == 0 || i == 3 ? "true" : "false");
      EXPECT_THAT(fit[load + "simulated.iops"], within(0.05, fit[load + "measured.iops"])) << i;
      EXPECT_THAT(fit[load + "simulated.p99_latency_us"], within(0.15, fit[load + "measured.p99_latency_us"]))
          << i;
    }
    EXPECT_THAT(on("preset = 'fit.toml'", random_load(16))["iops"],
                within(0.015, fit["loads.2.simulated.iops"]));
  }

  std::string refusal_of_file(const std::string& content, const std::string& flags = "") const {
    write("in", content);
    const Exit exit = shell("tiersim calibrate in " + flags);
    EXPECT_EQ(exit.status, 2) << content;
    return exit.err;
  }
};

TEST_F(Calibrate, RecoversAnSsdThatItsControllerLimits) { expect_recovered("preset = 'ssd-sata'", ""); }
TEST_F(Calibrate, RecoversAnSsdThatItsChannelsLimit) {
  expect_recovered("preset = 'ssd-sata', channels = 6", "");
}
TEST_F(Calibrate, SlowRecoversADisk) { expect_recovered("preset = 'hdd-15k', size = '1TB'", "--rpm 15000"); }

TEST_F(Calibrate, PredictedDepthsHaveNoBearingOnTheDevice) {
  const auto device_with = [&](const std::string& row) {
    write("in", header + "d,randread,4k,1,10000,100,150\n" + row + "d,randread,4k,8,40000,200,260\n");
    return json_of("tiersim calibrate in --json --fit 1,8").text("device_file");
  };
  EXPECT_EQ(device_with("d,randread,4k,4,20000,200,900\n"), device_with(""));
}

TEST_F(Calibrate, BadInputIsExplained) {
  const std::string row = "d,randread,4k,1,10000,100,150\n";
  EXPECT_THAT(refusal_of_file(""), HasSubstr("no measurements"));
  EXPECT_THAT(refusal_of_file("pattern,iops\n"), AllOf(HasSubstr("in:1"), HasSubstr("block_size")));
  EXPECT_THAT(refusal_of_file(header + row + "d,randread,4k,2,many,1,1\n"),
              AllOf(HasSubstr("in:3"), HasSubstr("iops")));
  EXPECT_THAT(refusal_of_file(header + "d,randread,4k,0,1,1,1\n"), HasSubstr("queue depth"));
  EXPECT_THAT(refusal_of_file(header + "d,read,1m,1,100,10000,\n"), HasSubstr("nothing to fit"));
  EXPECT_THAT(refusal_of_file(header + row + "x" + row), HasSubstr("--device"));
  EXPECT_THAT(refusal_of_file(header + row, "--fit 1,3"), HasSubstr("depth 3"));
  EXPECT_THAT(refusal_of_file(header + row, "--model hdd"), HasSubstr("too quick"));
  EXPECT_THAT(refusal_of_file(header + row, "--out in --force"), HasSubstr("it is the input"));
  EXPECT_THAT(refusal_of_file(header + row, "--out " + write("old", "")), HasSubstr("--force"));
  EXPECT_THAT(refusal_of_file("{\n\"jobs\": [\n"), HasSubstr("in:3"));
  EXPECT_THAT(refusal_of_file("{\"jobs\": [3]}"), HasSubstr("missing"));
}

}  // namespace
}  // namespace tiersim::test
