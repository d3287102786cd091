
#include "tiersim/cli/completion.hpp"
#include "tiersim/cli/man_page.hpp"
#include "tiersim/commands/console.hpp"

namespace tiersim {
namespace {

CommandType printing(std::string name, std::string summary, std::string (*text)(const Catalog&)) {
  return {{std::move(name), std::move(summary)}, [=] {
            return cli::Command{{}, [=](const Catalog& catalog) {
                                  commands::print(text(catalog));
                                  return 0;
                                }};
          }};
}

}  // namespace

CommandType schema_command() {
  return printing("schema", "Print a JSON Schema of scenarios, for completion in editors", commands::schema);
}

CommandType completion_command() {
  return printing("completion", "Print a script that completes commands in Bash",
                  [](const Catalog& catalog) { return cli::completion_script(builtin_commands(), catalog); });
}

CommandType man_command() {
  return printing("man", "Print the man page",
                  [](const Catalog& /*catalog*/) { return cli::man_page(builtin_commands()); });
}

}  // namespace tiersim
