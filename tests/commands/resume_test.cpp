#include <cmath>

#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class SavedCells : public Sandbox {
 protected:
  SavedCells() {
    write("t.csv", "op,block\nR,1\nW,2\nR,1\nR,3\nR,2\n");
    write("disk.toml", "model = 'fixed'\nread = '1ms'\n");
    write("study.toml", chain({"capacity = 10"}, "device = 'disk.toml'") +
                            stream("pattern = 'zipf'\nblocks = 99\nrequests = 999") +
                            stream("trace = 't.csv'", "t") + "[sweep]\n'tier.l1.capacity' = [5, 20, 40]\n");
  }

  /// Runs the study into `out`, which must give what a run from nothing gives. Gives its remarks.
  std::string resume(const std::string& options = "") const {
    const Exit exit = shell("tiersim run study.toml --json --out out " + options);
    EXPECT_EQ(exit.status, 0) << exit.err;
    EXPECT_EQ(exit.out, shell("tiersim run study.toml --json " + options).out);
    return exit.err;
  }
};

using Repeat = SavedCells;
using Shards = SavedCells;

TEST_F(SavedCells, AreTakenUpAndNotRunAgain) {
  EXPECT_THAT(resume(), Not(HasSubstr("already")));
  EXPECT_THAT(resume(), HasSubstr("3 of 3 runs are already saved"));
  shell(R"(sed -i 's/"requests":1004/"requests":7/' out/cells/*)");
  EXPECT_EQ(json_of("tiersim run study.toml --json --out out")["runs.2.requests"], 7);
}

TEST_F(SavedCells, OnlyThoseThatChangedRunAgain) {
  resume();
  EXPECT_THAT(resume("--set 'sweep.tier.l1.capacity=[40, 30, 5]'"), HasSubstr("2 of 3 runs"));
  EXPECT_THAT(resume("--set repeat=2"), HasSubstr("3 of 6 runs"));
  EXPECT_THAT(shell("mkdir moved; cp *.toml t.csv moved; tiersim run moved/study.toml --out out").err,
              HasSubstr("3 of 3 runs"));
}

TEST_F(SavedCells, EveryFileThatTheScenarioNamesCounts) {
  write("stack.toml", "block_size = '4KiB'\n");
  resume("--set hierarchy=stack.toml");
  for (const char* edit :
       {"sed -i s/3/1/ t.csv", "sed -i s/1ms/2ms/ disk.toml", "sed -i s/4K/8K/ stack.toml"}) {
    shell(edit);
    EXPECT_THAT(resume("--set hierarchy=stack.toml"), Not(HasSubstr("already"))) << edit;
  }
}

TEST_F(SavedCells, ADamagedOneOrOneOfAnotherBuildRunsAgain) {
  resume();
  shell(R"(set -- out/cells/*; truncate -s 99 $1; sed -i 's/"build":"/&0/' $2)");
  EXPECT_THAT(resume(), AllOf(HasSubstr("1 of 3 runs"), HasSubstr("another build")));
}

TEST_F(SavedCells, ALaterFormatIsRefusedAndKept) {
  resume();
  const std::string before =
      shell(R"(sed -i 's/^{"format":1/{"format":2/' out/cells/*; cat out/cells/*)").out;
  const Exit exit = shell("tiersim run study.toml --out out");
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("format 1, not 2"));
  EXPECT_EQ(shell("cat out/cells/*").out, before);
}

TEST_F(SavedCells, AFullDiskLosesNoPrintedResultAndLeavesNoPartOfAFile) {
  const Exit exit = shell("set -o pipefail; (ulimit -f 0; tiersim run study.toml --out out 2>&1) | cat");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, AllOf(HasSubstr("could not be saved"), HasSubstr("l1 hits")));
  EXPECT_EQ(shell("find out -type f").out, "");
  resume();
}

TEST_F(SavedCells, ARunWhoseLogIsGoneRunsAgain) {
  const std::string run =
      "tiersim run study.toml --set mode=timed --set 'log={from=\"0s\", to=\"9ms\"}' --out ";
  ASSERT_EQ(shell(run + "whole && cp -r whole out").status, 0);
  for (const std::string ending : {".requests.csv", ".trace.json"}) {
    EXPECT_THAT(shell("set -- out/log-*" + ending + "; rm $1; " + run + "out").err,
                AllOf(HasSubstr("2 of 3 runs"), HasSubstr("a log of 1 of the runs")));
    EXPECT_EQ(shell("diff -r whole out").status, 0);
  }
}

TEST_F(Shards, MergeGathersTheLogsAndNamesThoseThatAreGone) {
  const std::string run = "tiersim run study.toml --set mode=timed --set log=true ";
  const Exit exit = shell("set -e; " + run + "--out whole; " + run + "--shard 1/2 --out a; " + run +
                          "--shard 2/2 --out b; tiersim merge a b --out both; diff -r whole both");
  EXPECT_EQ(exit.status, 0) << exit.out << exit.err;
  EXPECT_THAT(shell("rm b/log-*; tiersim merge a b").err, HasSubstr(".requests.csv is gone"));
}

// The second cell is all but endless, so the kill comes while it runs.
TEST_F(SavedCells, OutliveAKillAndWorkersDoNot) {
  const Exit exit = shell(R"sh(
    tiersim run study.toml --out out -j1 --set tier.l1.capacity=5 \
      --set 'sweep.stream.s.requests=[999, 100000000000]' & parent=$!
    worker=
    while [ -z "$worker" ]; do
      kill -0 $parent || exit 9
      sleep 0.01
      [ -n "$(ls out/cells)" ] && worker=$(grep -ls "^PPid:.$parent$" /proc/[0-9]*/status | cut -d/ -f3)
    done
    kill -9 $parent
    for _ in $(seq 3000); do grep -qs '^State:.[RSD]' /proc/$worker/status || exit 0; sleep 0.01; done
    kill -9 $worker
    exit 1)sh");
  EXPECT_EQ(exit.status, 0);
  EXPECT_THAT(resume(), HasSubstr("1 of 3 runs"));
}

TEST_F(Repeat, GivesTheMeanOfTheSeedsAndStudentsInterval) {
  const std::string run = "tiersim run study.toml --set tier.l1.capacity=20 ";
  const Figures seeds = json_of(run + "--json --set 'sweep.seed=[7, 8, 9]'");
  const Figures mean = json_of(run + "--json --set seed=7 --set repeat=3");
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < 3; ++i) {
    const double hits = seeds[fmt::format("runs.{}.tiers.l1.read_hits", i)];
    sum += hits;
    squares += hits * hits;
  }
  EXPECT_DOUBLE_EQ(mean["runs.0.tiers.l1.read_hits"], sum / 3);
  EXPECT_NEAR(mean["runs.0.ci95.tiers.l1.read_hits"], 4.3027 * std::sqrt((squares - sum * sum / 3) / 2 / 3),
              0.01);
  EXPECT_EQ(mean.text("runs.0.requests"), "1004");
  EXPECT_EQ(mean["runs.0.repeats"], 3);
  EXPECT_THAT(shell(run + "--set repeat=3").out, ::testing::ContainsRegex("l1 +[0-9.]+% ±[0-9.]+ pt"));
}

TEST_F(Repeat, WarnsIfTheSeedChangesNothing) {
  EXPECT_THAT(shell("tiersim run --trace t.csv --set mode=count --set repeat=2").err,
              HasSubstr("nothing here depends on the seed"));
}

TEST_F(Shards, MergeToTheFilesOfOneRun) {
  const std::string run = "tiersim run study.toml --set repeat=2 ";
  const Exit exit =
      shell("set -e; " + run + "--out whole; " + run + "--shard 1/4 --out a; for i in 2 3 4; do " + run +
            "--shard $i/4 --out b; done; rm t.csv; tiersim merge a b --out both; diff -r whole both");
  EXPECT_EQ(exit.status, 0) << exit.out << exit.err;
  EXPECT_EQ(shell("ls a/cells | wc -l; ls b/cells | wc -l").out, "2\n4\n");
}

TEST_F(Shards, MergeNamesMissingAndForeignCells) {
  shell(
      "tiersim run study.toml --shard 1/2 --out a; tiersim run study.toml --shard 2/2 --out b --set seed=2");
  const Exit exit = shell("tiersim merge a b --json");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, AllOf(HasSubstr("missing: tier.l1.capacity = 20"), HasSubstr("b holds another study"),
                              HasSubstr("foreign, and left out: tier.l1.capacity = 20 (b/cells/")));
  EXPECT_EQ(Figures::parse(exit.out).text("runs.1.error"), R"("missing")");
  EXPECT_EQ(Figures::parse(exit.out)["runs.2.requests"], 1004);
}

TEST_F(Shards, MergeSaysWhyACellFailed) {
  EXPECT_EQ(shell("tiersim run study.toml --shard 1/1 --out a --set 'sweep.warmup=[9, 5000]'").status, 2);
  const Exit exit = shell("tiersim merge a");
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("the warm-up takes the whole run"));
}

TEST_F(Shards, BadUseExitsWithTwo) {
  shell("tiersim run study.toml --shard 1/2 --out a; mkdir cut; head -c 99 a/study.json >cut/study.json");
  for (const char* arguments :
       {"merge", "merge absent", "merge cut", "run study.toml --shard 1/2",
        "run study.toml --out b --shard 0/2", "run study.toml --out b --shard 3/2",
        "run study.toml --out b --shard 1/2x", "run study.toml --slurm",
        "run study.toml --out a --shard 2/2 --same-study --set seed=2", "run study.toml --trace-memory lots",
        "run study.toml --out b --slurm --sbatch=--array=1", "run --trace - --out b --slurm <t.csv"}) {
    EXPECT_EQ(shell(std::string("tiersim ") + arguments).status, 2) << arguments;
  }
  EXPECT_FALSE(exists(path("b")));
}

}  // namespace
}  // namespace tiersim::test
