#include "tiersim/cli/command.hpp"

#include "tiersim/cli/plugins.hpp"

namespace tiersim::cli {

Option max_blocks_option(std::size_t& blocks) {
  return {.names = "--max-blocks",
          .target = &blocks,
          .value_name = "N",
          .summary = "The most blocks that a run may count when it is lengthened (16000000)",
          .most = Blocks::limit().count};
}

Command taking_plugins(Command command) {
  const auto files = std::make_shared<std::vector<std::string>>();
  command.options.push_back({.names = "--plugin",
                             .target = files.get(),
                             .value_name = "FILE",
                             .summary = "A shared library that adds policies or other parts",
                             .one_at_a_time = true});
  command.run = [files, run = std::move(command.run)](const Catalog& catalog) {
    return run(with_plugins(catalog, *files));
  };
  return command;
}

std::pair<std::string, std::string> group_and_name(const CommandType& type) {
  const std::string& name = type.about.name;
  const std::size_t space = name.find(' ');
  return {space == std::string::npos ? "" : name.substr(0, space), name.substr(space + 1)};
}

Options operator+(Options options, const Options& more) {
  options.insert(options.end(), more.begin(), more.end());
  return options;
}

Options edit_options(commands::Edits& edits) {
  return {{.names = "--set",
           .target = &edits.assignments,
           .value_name = "KEY=VALUE",
           .summary = "Overrides a key, as in tier.ram.capacity=64MiB",
           .one_at_a_time = true},
          {.names = "--unset",
           .target = &edits.removals,
           .value_name = "KEY",
           .summary = "Takes a key or a table out, as in stream.app.depth",
           .one_at_a_time = true}};
}

Options trace_options(commands::TraceArguments& trace) {
  return {
      {"--format", &trace.format, "NAME", "The trace's format, if it cannot be detected"},
      {"--time-unit", &trace.time_unit, "UNIT", "What its times count: s, ms, us, 100ns, ..."},
      {"--address-unit", &trace.address_unit, "UNIT", "What its offsets and sizes count: bytes or sectors"},
      {"--join", &trace.join, "HOW", "Several files: merge by time (default), or append"},
      {"--block-size", &trace.block_size, "SIZE", "The unit that caches hold (4KiB)"},
      {"--objects", &trace.objects, "", "Each key is one entry of its own size"},
      {"--columns", &trace.columns, "TOML", R"(Maps a delimited file, as in 'block = "LBA", op = 3')"},
      {"--filter", &trace.filter, "TOML", R"(Keeps some records, as in 'op = "read", to = "60s"')"},
      {"--on-error", &trace.on_error, "WHAT", "At a malformed record: fail (default) or skip"}};
}

Options study_options(commands::StudyArguments& study) {
  Options of_trace =
      Options{{"--hierarchy", &study.hierarchy, "NAME", "A built-in hierarchy or a file (ram-ssd-hdd)"}} +
      trace_options(study.trace);
  for (Option& option : of_trace) option.needs = "--trace";
  return Options{{"scenario", &study.scenario, "FILE", "A scenario in TOML, or the name of an example"}} +
         edit_options(study.edits) +
         Options{
             {"--trace", &study.trace.files, "FILE", "A trace on a built-in hierarchy, with no scenario"}} +
         of_trace;
}

}  // namespace tiersim::cli
