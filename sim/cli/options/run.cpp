#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType run_command() {
  return cli::command(
      "run", "Run a scenario, or a trace", commands::run, [](commands::RunArguments& arguments) {
        return cli::Options{{"--json", &arguments.json, "", "Print JSON instead of a table"},
                            {"--out", &arguments.out, "DIR", "Also write the results to this folder"},
                            {"-j,--jobs", &arguments.jobs, "N", "Cells to run at once (one a processor)"}} +
               cli::study_options(arguments.study);
      });
}

}  // namespace tiersim
