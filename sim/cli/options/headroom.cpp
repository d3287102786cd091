#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType headroom_command() {
  return cli::command(
      "headroom", "Find how far the load can grow before a latency target is missed", commands::headroom,
      [](commands::SearchArguments& arguments) {
        return cli::Options{{"--json", &arguments.json, "", "Print JSON instead of a table"},
                            {"--out", &arguments.out, "DIR", "Write the results and a report here"},
                            cli::max_blocks_option(arguments.max_blocks),
                            {"-j,--jobs", &arguments.jobs, "N", "Loads to run at once (one a processor)"}} +
               cli::study_options(arguments.study);
      });
}

}  // namespace tiersim
