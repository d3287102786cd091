
#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType size_command() {
  return cli::command(
      "size", "Find the cheapest cell of a sweep that meets a latency target", commands::size,
      [](commands::SizeArguments& arguments) {
        return cli::Options{
                   {"scenario", &arguments.study.scenario, "FILE",
                    "A scenario with prices, a target and a sweep", true},
                   {"--exhaustive", &arguments.exhaustive, "", "Time every candidate, and trust no estimate"},
                   {"--json", &arguments.json, "", "Print JSON instead of a table"},
                   {"--out", &arguments.out, "DIR", "Save the cells and results here, and resume from them"},
                   cli::max_blocks_option(arguments.max_blocks),
                   {"-j,--jobs", &arguments.jobs, "N", "Candidates to run at once (one a processor)"}} +
               cli::edit_options(arguments.study.edits);
      });
}

}  // namespace tiersim
