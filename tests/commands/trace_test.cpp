#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using TraceCommand = Sandbox;

TEST_F(TraceCommand, StatsDescribeATrace) {
  write("t", "time_s,op,volume,offset,size\n0,R,a,0,4096\n1,R,a,4096,8192\n2,W,b,0,512\n4,R,a,0,4096\n");
  const Figures stats = json_of("tiersim trace stats t --json");
  EXPECT_EQ(stats["read_share"], 0.75);
  EXPECT_EQ(stats["footprint_blocks"], 4);
  EXPECT_EQ(stats["mean_request_bytes"], 4224);
  EXPECT_EQ(stats["duration_s"], 4);
  EXPECT_EQ(stats["sequential_run.max"], 2);
  EXPECT_EQ(stats.text("reuse_distances"), R"([{"up_to_blocks":4,"accesses":1}])");
  EXPECT_EQ(stats["busiest_volumes.0.requests"], 3);
  EXPECT_THAT(shell("tiersim trace stats t").out,
              AllOf(HasSubstr("75.0% are reads"), HasSubstr("Busiest volumes")));
}

TEST_F(TraceCommand, AConvertedStreamGivesTheResultsOfItsGenerator) {
  const std::string tiers = chain({"capacity = 20"}, fixed("1ms"));
  const Figures original = run(
      tiers + stream("pattern = 'zipf'\nblocks = 99\nrequests = 999\nrequest_size = 2\nwrite_fraction = 0.2\n"
                     "arrival = 'poisson'\nrate = 500\nstart = '0s'"));
  ASSERT_EQ(shell("tiersim trace convert scenario.toml t.csv").status, 0);
  const Figures copy = run(tiers + stream("trace = 't.csv'"));
  EXPECT_EQ(copy.text("latency_us"), original.text("latency_us"));
  EXPECT_EQ(copy["weighted_io_cost"], original["weighted_io_cost"]);
}

TEST_F(TraceCommand, OracleGeneralKeepsVolumesApartAndGivesTheNextAccess) {
  write("t", "op,volume,block,blocks\nR,a,7,2\nW,b,7,1\nR,a,7,1\n");
  EXPECT_THAT(shell("tiersim trace convert t t.bin").err, HasSubstr("became reads: 1"));
  EXPECT_EQ(json_of("tiersim trace stats t.bin --json")["footprint_blocks"], 3);
  EXPECT_EQ(shell("od -An -w24 -td8 -v t.bin | awk '{ printf \"%s \", $3 }'").out, "4 -1 -1 -1 ");
}

TEST_F(TraceCommand, ConvertLosesNoFile) {
  write("good", "1\n");
  write("bad", "1\n2\nx\n");
  write("kept", "precious");
  EXPECT_EQ(shell("tiersim trace convert good kept").status, 2);
  EXPECT_EQ(shell("tiersim trace convert bad kept --force").status, 2);
  EXPECT_EQ(read_file(path("kept")), "precious");
  EXPECT_EQ(shell("ls -A | grep -vc script").out, "3\n");
}

}  // namespace
}  // namespace tiersim::test
