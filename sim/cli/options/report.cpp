
#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType report_command() {
  return cli::command(
      "report", "Draw saved results as one HTML page", commands::report,
      [](commands::ReportArguments& arguments) {
        return cli::Options{
            {"results", &arguments.results, "PATH", "An --out folder, or a file of --json", true},
            {"-o,--out", &arguments.out, "FILE", "The page to write (report.html beside the results)"},
            {"--force", &arguments.force, "", "Replace that file even if it is not a report"}};
      });
}

}  // namespace tiersim
