#include "tiersim/cli/parser.hpp"

#include <map>
#include <type_traits>

#include <CLI/CLI.hpp>

#include "tiersim/cli/command.hpp"
#include "tiersim/core/version.hpp"
#include "tiersim/scenario/keys.hpp"

namespace tiersim::cli {
namespace {

void declare(CLI::App& app, const Option& option) {
  const auto bind = [&]<class T>(T* target) {
    if constexpr (std::is_same_v<T, bool>) {
      return app.add_flag(option.names, *target, option.summary);
    } else {
      return app.add_option(option.names, *target, option.summary)->type_name(option.value_name);
    }
  };
  CLI::Option& added = *std::visit(bind, option.target);
  added.required(option.required);
  if (option.one_at_a_time) added.allow_extra_args(false);
  if (!option.needs.empty()) added.needs(option.needs);
  if (!option.choices.empty()) added.check(CLI::IsMember(option.choices));
  if (std::holds_alternative<std::size_t*>(option.target))
    added.check(CLI::Range(std::size_t{1}, option.most).description(""));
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

/// An option that no command has may well be a key of the scenario.
void refuse_key_as_option(const CLI::App& app) {
  const std::vector<std::string> unknown = app.remaining(true);
  for (auto word = unknown.begin(); word != unknown.end(); ++word) {
    if (!word->starts_with("--") || app.get_subcommands().empty() ||
        app.get_subcommands().front()->get_option_no_throw("--set") == nullptr)
      continue;
    const std::size_t equals = word->find('=');
    std::string key = word->substr(2, equals - 2);
    std::ranges::replace(key, '-', '_');
    const std::string value = equals != std::string::npos ? word->substr(equals + 1)
                                                          : (word + 1 != unknown.end() ? word[1] : "VALUE");
    for (const auto& [prefix, keys] : {std::pair("", &keys::top_level()),
                                       {"tier.NAME.", &keys::tier()},
                                       {"stream.NAME.", &keys::stream()}}) {
      if (std::ranges::count(*keys, key, &Parameter::name) == 0) continue;
      throw InputError(
          printable(word->substr(0, equals)),
          printable("this is a key of the scenario, so write --set " + (prefix + key) + "=" + value));
    }
  }
}

int parse_and_run(int count, char** arguments, const Catalog& catalog) {
  CLI::App app("Simulates storage hierarchies: hits, weighted I/O cost and latency.", "tiersim");
  app.set_version_flag("--version", "tiersim " + std::string(version()));
  app.require_subcommand(1);
  std::map<std::string, CLI::App*> groups;
  std::vector<std::pair<CLI::App*, Command>> commands;
  const Registry<CommandType> registry = builtin_commands();
  for (const auto& type : registry.all()) {
    const auto [group_name, name] = group_and_name(*type);
    CLI::App* parent = &app;
    if (!group_name.empty()) {
      CLI::App*& group = groups[group_name];
      if (group == nullptr) group = app.add_subcommand(group_name)->require_subcommand(1);
      group->description((group->get_description().empty() ? "Commands: " : group->get_description() + ", ") +
                         type->about.name);
      parent = group;
    }
    const auto& [own, command] =
        commands.emplace_back(parent->add_subcommand(name, type->about.summary), type->make());
    for (const Option& option : command.options) declare(*own, option);
  }
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    refuse_unknown_command(app);
    refuse_key_as_option(app);
    throw InputError(std::string(error.what()) + "; see --help");
  }
  return std::ranges::find_if(commands, [](const auto& command) { return command.first->parsed(); })
      ->second.run(catalog);
}

}  // namespace

int run_command_line(int count, char** arguments, const Catalog& catalog) {
  return commands::guarded([&] { return parse_and_run(count, arguments, catalog); });
}

}  // namespace tiersim::cli
