#include "tiersim/trace/trace_stats.hpp"

#include <nlohmann/json.hpp>

#include "tiersim/commands/console.hpp"
#include "tiersim/commands/study_source.hpp"
#include "tiersim/report/trace_table.hpp"
#include "tiersim/scenario/scenario_reader.hpp"

namespace tiersim::commands {

int trace_stats(const StatsArguments& arguments, const Catalog& catalog) {
  const Scenario scenario = read_scenario(trace_document(arguments.trace), catalog);
  InputFiles files;
  TraceReader reader(scenario.streams.front().trace.value(), scenario.block_size, files);
  note(reader.description());
  if (reader.traits().time_unit_unknown)
    note("it does not say what its times count: give --time-unit to see its duration and rate");
  const Json stats = tiersim::trace_stats(reader, scenario.block_size);
  print(arguments.json ? json_text(stats) : trace_table(stats));
  warn(tally_warnings(reader.tally()));
  return 0;
}

}  // namespace tiersim::commands
