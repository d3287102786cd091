#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "tiersim/commands/console.hpp"
#include "tiersim/commands/describe.hpp"
#include "tiersim/commands/documents.hpp"
#include "tiersim/commands/out_folder.hpp"
#include "tiersim/core/version.hpp"
#include "tiersim/report/csv.hpp"
#include "tiersim/report/table.hpp"
#include "tiersim/sweep/sweep.hpp"

namespace tiersim::commands {
namespace {

/// Says each message once, with the cells that it concerns unless that is all of them.
void say_once(const std::vector<std::pair<std::size_t, std::string>>& messages, const Study& study,
              void (*say)(std::string_view)) {
  constexpr std::size_t most_said = 12;
  std::vector<std::string> order;
  std::map<std::string, std::vector<std::size_t>> cells;
  for (const auto& [cell, message] : messages) {
    if (cells[message].empty()) order.push_back(message);
    cells[message].push_back(cell);
  }
  for (std::size_t i = 0; i < std::min(order.size(), most_said); ++i) {
    const std::vector<std::size_t>& concerned = cells[order[i]];
    const std::string others = concerned.size() > 1 ? fmt::format(", and {} more", concerned.size() - 1) : "";
    say(concerned.size() == study.size()
            ? order[i]
            : fmt::format("{} (in the cell {}{})", order[i], study.label(concerned.front()).text(), others));
  }
  if (order.size() > most_said)
    say(fmt::format("and {} more; --json gives each run's", order.size() - most_said));
}

void report_warnings(const Json& runs, const Study& study) {
  std::vector<std::pair<std::size_t, std::string>> warnings;
  for (std::size_t cell = 0; cell < runs.size(); ++cell) {
    for (const Json& warning : runs[cell].value("warnings", Json::array()))
      warnings.emplace_back(cell, warning);
  }
  say_once(warnings, study, warn);
}

int report_failures(const Sweep& sweep, const Study& study) {
  std::vector<std::pair<std::size_t, std::string>> errors;
  int status = 0;
  for (const Sweep::Failure& failure : sweep.failures()) {
    errors.emplace_back(failure.cell, failure.outcome.text);
    if (status != 1) status = failure.outcome.status == JobOutcome::Status::bad_input ? bad_input_status : 1;
  }
  say_once(errors, study, complain);
  return status;
}

Json checksums(Inputs& inputs) {
  Json files = Json::array();
  std::set<std::string> seen;
  for (const auto& trace : inputs.traces()) {
    for (const std::string& path : trace->paths()) {
      if (!seen.insert(path).second) continue;
      const auto file = inputs.files().open(path, "--out");
      files.push_back({{"path", file->name()}, {"sha256", file->sha256()}});
    }
  }
  return files;
}

std::string resolved_text(const Study& study, const Json& traces) {
  std::string text = fmt::format("# The scenario as tiersim {} ran it.\n", version());
  for (const Json& trace : traces) {
    text += fmt::format("# sha256 {}  {}\n", trace["sha256"].get<std::string>(),
                        trace["path"].get<std::string>());
  }
  return text + document_text(study.resolved());
}

}  // namespace

int run(const RunArguments& arguments, const Catalog& catalog) {
  const Study study = load_study(arguments.study);
  Inputs inputs;
  Sweep sweep(study, catalog, inputs);
  warn(study.warnings());
  std::set<std::string> described;
  for (const auto& trace : inputs.traces()) {
    if (described.insert(trace->description()).second) note(trace->description());
  }
  std::optional<OutFolder> folder;
  if (!arguments.out.empty()) folder.emplace(arguments.out);
  if (arguments.study.scenario.empty() && !arguments.json) {
    Simulation first(study.scenario(0, catalog), inputs);
    first.workload().resolve_shares();
    print(describe(first) + "\n");
  }

  Json results = {{"format", 1}, {"version", version()}};
  const Json& runs = results["runs"] = sweep.run(arguments.jobs == 0 ? usable_processors() : arguments.jobs);
  if (sweep.failures().size() == study.size()) return report_failures(sweep, study);
  print(arguments.json ? json_text(results) : results_table(runs));
  report_warnings(runs, study);
  if (folder) {
    const std::string csv = results_csv(runs);
    const Json traces = results["traces"] = checksums(inputs);
    folder->write({{"resolved.toml", resolved_text(study, traces)},
                   {"results.csv", csv},
                   {"results.json", json_text(results)}});
  }
  return report_failures(sweep, study);
}

}  // namespace tiersim::commands
