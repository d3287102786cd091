#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

/// Stand-ins for Slurm's programs. Given a choice, this sbatch sends arrays east and other jobs west.
class Sbatch : public Sandbox {
 protected:
  Sbatch() {
    write("s.toml", chain({"capacity = 10"}) + stream("pattern = 'zipf'\nblocks = 99\nrequests = 99") +
                        "[sweep]\nseed = [1, 2, 3, 4]\n");
    write("scontrol", R"(#!/bin/sh
case $1 in
  --clusters=*,*) exit 1 ;;
  --clusters=west) echo 'MaxArraySize = 2' ;;
  *) echo 'MaxArraySize = 1001' ;;
esac
)");
    write("sbatch", R"(#!/bin/sh
id=8 choice=west quiet= cluster=$SBATCH_CLUSTERS
for word; do
  case $word in
    --array=*) id=7 choice=east ;;
    --clusters=*) cluster=${word#*=} ;;
    -M*) cluster=${word#-M} ;;
    --qu* | -Q* | -HQ*) quiet=1 ;;
  esac
done
case $cluster in *,* | all) cluster=$choice ;; esac
echo "$*" >job-$id
[ -n "$quiet" ] || printf '%s\n3 hours of your quota are left\n' "$id${cluster:+;$cluster}"
)");
    shell("chmod +x scontrol sbatch");
  }

  Exit submit(const std::string& options, const std::string& variables = "") const {
    return shell("unset SBATCH_CLUSTERS SLURM_CLUSTERS; export PATH=$PWD:$PATH " + variables +
                 "; tiersim run s.toml --out out --slurm " + options);
  }
};

TEST_F(Sbatch, QuietDoesNotHideTheJobsId) {
  for (const std::string option : {"--quiet", "--qui", "-Q", "-QH", "-HQ"}) {
    const Exit exit = submit("--sbatch=" + option + " --sbatch=-JQ");
    EXPECT_EQ(exit.status, 0) << option << exit.err;
    EXPECT_THAT(exit.out, HasSubstr("Job 8 will"));
    EXPECT_THAT(read_file(path("job-8")),
                AllOf(HasSubstr("-JQ --dependency=afterany:7 "), Not(HasSubstr("--clusters"))));
  }
  EXPECT_THAT(read_file(path("job-7")), HasSubstr(" -H "));
}

TEST_F(Sbatch, TheMergeFollowsTheArrayToItsCluster) {
  for (const Exit& exit : {submit("--sbatch=--clusters=east,west"), submit("--sbatch=-Mall"),
                           submit("", "SBATCH_CLUSTERS=east,west")}) {
    EXPECT_THAT(exit.err, HasSubstr("job 7 on cluster east"));
    EXPECT_THAT(exit.out, HasSubstr("Job 8 on cluster east"));
  }
}

TEST_F(Sbatch, TheArrayFitsEveryClusterThatItMayGoTo) {
  EXPECT_THAT(submit("--sbatch=-Meast").err, HasSubstr("4 runs in 4 tasks"));
  EXPECT_THAT(submit("--sbatch=-Meast,west").err, HasSubstr("4 runs in 2 tasks"));
}

}  // namespace
}  // namespace tiersim::test
