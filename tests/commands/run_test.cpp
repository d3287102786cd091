#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class RunCommand : public Sandbox {
 protected:
  RunCommand() {
    write("study.toml", chain({"capacity = 10"}, fixed("1ms")) +
                            stream("pattern = 'zipf'\nblocks = 99\nrequests = 999\ndepth = 2"));
    write("t.csv", "op,block\nR,1\nW,2\nR,1\n");
    write("replay.toml",
          chain({"capacity = 2"}, "device = 'dram'") + stream("trace = 't.csv'") +
              "[[variant]]\nname = 'LRU'\n[[variant]]\nname = '=1+1'\nset = { tier.l1.capacity = 1 }\n");
  }
};

TEST_F(RunCommand, ACellIsTheSameAloneAndInASweep) {
  const Figures cells =
      json_of("tiersim run study.toml --json --jobs 2 --set 'sweep.tier.l1.capacity=[5, 20, 40]'");
  const Figures alone = json_of("tiersim run --set tier.l1.capacity=20 study.toml --json");
  ASSERT_EQ(cells.size("runs"), 3U);
  EXPECT_EQ(cells.text("runs.1.params"), R"({"tier.l1.capacity":20})");
  EXPECT_EQ(cells.text("runs.1.streams"), alone.text("runs.0.streams"));
}

TEST_F(RunCommand, TheTableSetsEachVariantAgainstTheFirst) {
  const Exit exit = shell("tiersim run replay.toml");
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("Weighted I/O cost +40 +60 +\\+50%"));
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("l1 +50.0% +0.0% +-50.0 pt"));
  EXPECT_THAT(exit.err, HasSubstr("t.csv: format csv"));
}

TEST_F(RunCommand, OutHoldsResultsAndAScenarioThatRunsAgainFromAnywhere) {
  ASSERT_EQ(shell("tiersim run replay.toml --out out").status, 0);
  EXPECT_THAT(read_file(path("out/results.csv")),
              AllOf(HasSubstr("tiers.l1.read_hits"), HasSubstr("\n'=1+1,")));
  EXPECT_THAT(read_file(path("out/resolved.toml")), HasSubstr(shell("sha256sum t.csv").out.substr(0, 64)));
  EXPECT_EQ(json_of("cd out; tiersim run resolved.toml --json").text("runs"),
            json_of("cat out/results.json").text("runs"));
}

TEST_F(RunCommand, BadInputExitsWithTwoAndLeavesOutAsItWas) {
  ASSERT_EQ(shell("tiersim run replay.toml --out old").status, 0);
  const std::string before = read_file(path("old/results.json"));
  write("t.csv", "block\n1\nx\n");
  for (const char* folder : {"old", "new"}) {
    const Exit exit = shell(std::string("tiersim run replay.toml --out ") + folder);
    EXPECT_EQ(exit.status, 2);
    EXPECT_EQ(exit.out, "");
    EXPECT_THAT(exit.err, HasSubstr("t.csv:3: block"));
  }
  EXPECT_EQ(read_file(path("old/results.json")), before);
  EXPECT_FALSE(exists(path("new")));
}

TEST_F(RunCommand, ABadCellIsNamedBeforeAnyRuns) {
  const Exit exit = shell("tiersim run study.toml --set 'sweep.tier.l1.policy=[\"lru\", \"acr\"]'");
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("in the cell tier.l1.policy = \"acr\""));
}

TEST_F(RunCommand, ACellThatFailsDoesNotStopTheOthers) {
  const Exit exit = shell("tiersim run study.toml --json --set 'sweep.warmup=[5000, 9]'");
  EXPECT_EQ(exit.status, 2);
  const Figures results = Figures::parse(exit.out);
  EXPECT_TRUE(results.has("runs.0.error"));
  EXPECT_EQ(results["runs.1.requests"], 990);
}

TEST_F(RunCommand, StandardInputServesEveryCellAndPass) {
  const Figures results =
      json_of("gzip <t.csv | tiersim run replay.toml --json --set stream.s.trace=- --set tier.l1.policy=opt");
  EXPECT_EQ(results["runs.0.tiers.l1.read_hits"], 1);
  EXPECT_EQ(results["runs.1.requests"], 3);
}

TEST_F(RunCommand, ATraceAloneGetsAFirstAnswer) {
  const Figures results = json_of("(seq 1000; seq 1000) | tiersim run --trace - --json");
  EXPECT_GE(results.size("runs"), 3U);
  EXPECT_EQ(results["runs.0.tiers.ssd.capacity_blocks"], 250);
}

TEST_F(RunCommand, UsageErrorsExitWithTwo) {
  for (const char* arguments : {"", "run", "run absent.toml", "run study.toml --jobs 0",
                                "run study.toml --set seed", "run study.toml --out t.csv", "list nothing"}) {
    EXPECT_EQ(shell(std::string("tiersim ") + arguments).status, 2) << arguments;
  }
  EXPECT_THAT(shell("tiersim rnu").err, HasSubstr("did you mean \"run\""));
  EXPECT_THAT(shell("tiersim --version").out, HasSubstr("tiersim 0."));
  EXPECT_EQ(shell("tiersim run study.toml >/dev/full").status, 1);
}

TEST_F(RunCommand, CheckShowsCellsAndTheHierarchyAndReadsTheTraces) {
  EXPECT_THAT(shell("tiersim check replay.toml").out, AllOf(HasSubstr("2 cells"), HasSubstr("-> disk")));
  EXPECT_THAT(shell("tiersim check replay.toml --dot").out,
              AllOf(HasSubstr("digraph"), HasSubstr("t0 -> t1")));
  write("t.csv", "block\n1\nx\n");
  EXPECT_EQ(shell("tiersim check replay.toml").status, 2);
}

}  // namespace
}  // namespace tiersim::test
