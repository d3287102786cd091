#include <nlohmann/json.hpp>

#include "tiersim/commands/commands.hpp"
#include "tiersim/commands/console.hpp"
#include "tiersim/commands/installation.hpp"
#include "tiersim/report/reference.hpp"
#include "tiersim/report/schema.hpp"

namespace tiersim::commands {

int list(const ListArguments& arguments, const Catalog& catalog) {
  if (arguments.markdown) {
    print(reference_markdown(catalog));
  } else {
    print(same_word(arguments.subject, "examples") ? examples_text()
                                                   : reference_text(catalog, arguments.subject));
  }
  return 0;
}

std::string schema(const Catalog& catalog) { return json_text(scenario_schema(catalog)); }

}  // namespace tiersim::commands
