#include "tiersim/cli/parser.hpp"
#include "tiersim/workload/builtin_catalog.hpp"

int main(int count, char** arguments) {
  return tiersim::cli::run_command_line(count, arguments, tiersim::builtin_catalog());
}
