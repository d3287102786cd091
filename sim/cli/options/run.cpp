#include "tiersim/cli/command.hpp"

namespace tiersim {
namespace {

cli::Option needing(const char* other, cli::Option option) {
  option.needs = other;
  return option;
}

cli::Options sharing_options(commands::RunArguments& arguments) {
  return {needing("--out", {"--shard", &arguments.shard, "I/N", "Run only the Ith of N parts, for `merge`"}),
          needing("--shard", {"--same-study", &arguments.same_study, "",
                              "Refuse unless --out already holds this study"}),
          needing("--out", {"--slurm", &arguments.slurm, "", "Submit the cells as a Slurm job array"}),
          {.names = "--sbatch",
           .target = &arguments.sbatch,
           .value_name = "OPTION",
           .summary = "Passed to sbatch, as in --sbatch=--time=2:00:00",
           .one_at_a_time = true,
           .needs = "--slurm"},
          needing("--slurm", {"--slurm-tasks", &arguments.slurm_tasks, "N",
                              "The most tasks in the array (the site's limit)"}),
          needing("--slurm", {"--wait", &arguments.wait, "", "Wait for the jobs, and print the results"})};
}

}  // namespace

CommandType run_command() {
  return cli::command(
      "run", "Run a scenario, or a trace", commands::run, [](commands::RunArguments& arguments) {
        return cli::Options{
                   {"--json", &arguments.json, "", "Print JSON instead of a table"},
                   {"--out", &arguments.out, "DIR", "Save the cells and results here, and resume from them"},
                   {"-j,--jobs", &arguments.jobs, "N", "Cells to run at once (one a processor)"},
                   {"--trace-memory", &arguments.trace_memory, "SIZE",
                    "For decoded traces (an eighth of the memory)"}} +
               cli::study_options(arguments.study) + sharing_options(arguments);
      });
}

CommandType merge_command() {
  return cli::command("merge", "Put the results of shards together", commands::merge,
                      [](commands::MergeArguments& arguments) {
                        return cli::Options{
                            {"folders", &arguments.folders, "DIR", "The --out folders of the shards", true},
                            {"--json", &arguments.json, "", "Print JSON instead of a table"},
                            {"--out", &arguments.out, "DIR", "Where the results go (the first folder)"}};
                      });
}

}  // namespace tiersim
