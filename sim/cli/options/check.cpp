#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType check_command() {
  return cli::command(
      "check", "Validate a scenario and its traces, and show its hierarchy", commands::check,
      [](commands::CheckArguments& arguments) {
        return cli::Options{{"--dot", &arguments.dot, "", "Print the hierarchy as a Graphviz graph"}} +
               cli::study_options(arguments.study);
      });
}

CommandType list_command() {
  return cli::command("list", "Show keys, policies, protocols, devices and formats", commands::list,
                      [](commands::ListArguments& arguments) {
                        return cli::Options{
                            {"subject", &arguments.subject, "NAME",
                             "A topic such as policies or examples, or a name such as arc"},
                            {"--markdown", &arguments.markdown, "", "Print all of it as Markdown"}};
                      });
}

}  // namespace tiersim
