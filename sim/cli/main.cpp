#include <functional>
#include <string>

#include <CLI/CLI.hpp>

#include "tiersim/commands/commands.hpp"
#include "tiersim/core/version.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim::commands {
namespace {

using Action = std::function<int(const Catalog&)>;

/// Adds a subcommand whose arguments `declare` binds, and which sets `action` if it is chosen.
template <class Arguments, class Declare>
void add(CLI::App& parent, const char* name, const char* summary,
         int (*command)(const Arguments&, const Catalog&), Action& action, Declare declare) {
  const auto arguments = std::make_shared<Arguments>();
  CLI::App& app = *parent.add_subcommand(name, summary);
  declare(app, *arguments);
  app.callback(
      [=, &action] { action = [=](const Catalog& catalog) { return command(*arguments, catalog); }; });
}

std::vector<CLI::Option*> add_trace_options(CLI::App& app, TraceArguments& trace) {
  return {
      app.add_option("--format", trace.format, "The trace's format, if it cannot be detected")
          ->type_name("NAME"),
      app.add_option("--time-unit", trace.time_unit, "What its times count: s, ms, us, 100ns, ...")
          ->type_name("UNIT"),
      app.add_option("--block-size", trace.block_size, "The unit that caches hold (4KiB)")->type_name("SIZE"),
      app.add_option("--columns", trace.columns, R"(Maps a delimited file, as in 'block = "LBA", op = 3')")
          ->type_name("TOML"),
      app.add_option("--filter", trace.filter, R"(Keeps some records, as in 'op = "read", to = "60s"')")
          ->type_name("TOML"),
      app.add_option("--on-error", trace.on_error, "At a malformed record: fail (default) or skip")
          ->type_name("WHAT")};
}

void add_assignments(CLI::App& app, std::vector<std::string>& assignments) {
  app.add_option("--set", assignments, "Overrides a key, as in tier.ram.capacity=64MiB")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_study_options(CLI::App& app, StudyArguments& study) {
  app.add_option("scenario", study.scenario, "A scenario in TOML")->type_name("FILE");
  add_assignments(app, study.assignments);
  CLI::Option* trace =
      app.add_option("--trace", study.trace.files, "A first answer about a trace, with no scenario")
          ->type_name("FILE");
  app.add_option("--hierarchy", study.hierarchy, "A built-in hierarchy or a file (ram-ssd-hdd)")
      ->type_name("NAME")
      ->needs(trace);
  for (CLI::Option* option : add_trace_options(app, study.trace)) option->needs(trace);
}

void add_trace_commands(CLI::App& parent, Action& action) {
  add(parent, "stats", "Describe a trace", trace_stats, action, [](CLI::App& app, StatsArguments& stats) {
    app.add_option("files", stats.trace.files, "The trace's files in order; - is standard input")
        ->type_name("FILE")
        ->required();
    app.add_flag("--json", stats.json, "Print JSON instead of tables");
    add_trace_options(app, stats.trace);
  });
  add(parent, "convert", "Write a trace, or a scenario's stream, in another format", trace_convert, action,
      [](CLI::App& app, ConvertArguments& convert) {
        app.add_option("files", convert.trace.files, "INPUT OUTPUT, or INPUT... with --out")
            ->type_name("FILE")
            ->required();
        app.add_option("-o,--out", convert.output, "The file to write; - is standard output")
            ->type_name("FILE");
        app.add_option("--to", convert.to, "The format to write (csv, unless the name ends in .bin)")
            ->check(CLI::IsMember({"csv", "oracle-general"}));
        app.add_option("--stream", convert.stream, "Which of a scenario's streams")->type_name("NAME");
        app.add_flag("--force", convert.force, "Replace the output if it exists");
        add_assignments(app, convert.assignments);
        add_trace_options(app, convert.trace);
      });
}

void add_commands(CLI::App& parent, Action& action) {
  add(parent, "run", "Run a scenario, or a trace", run, action, [](CLI::App& app, RunArguments& arguments) {
    app.add_flag("--json", arguments.json, "Print JSON instead of a table");
    app.add_option("--out", arguments.out, "Also write the results to this folder")->type_name("DIR");
    app.add_option("-j,--jobs", arguments.jobs, "Cells to run at once (one a processor)")
        ->type_name("N")
        ->check(CLI::Range(1, 1000));
    add_study_options(app, arguments.study);
  });
  add(parent, "check", "Validate a scenario and its traces, and show its hierarchy", check, action,
      [](CLI::App& app, CheckArguments& arguments) {
        app.add_flag("--dot", arguments.dot, "Print the hierarchy as a Graphviz graph");
        add_study_options(app, arguments.study);
      });
  add(parent, "list", "Show keys, policies, protocols, devices and formats", list, action,
      [](CLI::App& app, ListArguments& arguments) {
        CLI::Option* subject =
            app.add_option("subject", arguments.subject, "A topic such as policies, or a name such as arc");
        app.add_flag("--markdown", arguments.markdown, "Print all of it as Markdown")->excludes(subject);
      });
  add_trace_commands(*parent.add_subcommand("trace", "Describe or convert a trace")->require_subcommand(1),
                     action);
}

/// CLI11 says only that a subcommand is required.
void refuse_unknown_command(const CLI::App& app) {
  const CLI::App& last = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
  std::vector<std::string> valid;
  for (const CLI::App* command : last.get_subcommands(nullptr)) valid.push_back(command->get_name());
  if (!valid.empty() && last.get_subcommands().empty() && !last.remaining().empty()) {
    throw InputError(unknown_name("command", last.remaining().front(), valid));
  }
}

int parse_and_run(int count, char** arguments) {
  CLI::App app("Simulates storage hierarchies: hits, weighted I/O cost and latency.", "tiersim");
  app.set_version_flag("--version", "tiersim " + std::string(version()));
  app.require_subcommand(1);
  Action action;
  add_commands(app, action);
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    refuse_unknown_command(app);
    throw InputError(std::string(error.what()) + "; see --help");
  }
  return action(builtin_catalog());
}

}  // namespace
}  // namespace tiersim::commands

int main(int count, char** arguments) {
  return tiersim::commands::guarded([&] { return tiersim::commands::parse_and_run(count, arguments); });
}
