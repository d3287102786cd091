#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "tiersim/commands/commands.hpp"

namespace tiersim::cli {

struct Option {
  std::string names;  ///< "-j,--jobs", or a bare word for a positional argument.
  std::variant<bool*, std::string*, std::size_t*, std::vector<std::string>*> target;
  std::string value_name;
  std::string summary;
  bool required = false;
  bool one_at_a_time = false;  ///< A list that takes one value each time the option is given.
  std::string needs;           ///< Another option, declared before it.
  std::vector<std::string> choices;
  std::size_t most = 1'000'000'000;  ///< Of a number.

  bool is_positional() const { return !names.starts_with('-'); }
};

using Options = std::vector<Option>;

/// A command with its own arguments, to which its options point.
struct Command {
  Options options;
  std::function<int(const Catalog&)> run;
};

struct CommandType {
  Declaration about;  ///< A name of two words, such as "trace stats", is a subcommand.
  std::function<Command()> make;
};

/// `--max-blocks`, of the commands that lengthen runs.
Option max_blocks_option(std::size_t& blocks);

/// "trace" and "stats"; the group is empty for a command of one word.
std::pair<std::string, std::string> group_and_name(const CommandType& type);

/// Gives it the option `--plugin`.
Command taking_plugins(Command command);

/// `declare(arguments)` gives the options that fill the arguments of `run`.
template <class Arguments, class Declare>
CommandType command(std::string name, std::string summary, int (*run)(const Arguments&, const Catalog&),
                    Declare declare) {
  return {{std::move(name), std::move(summary)}, [=] {
            const auto arguments = std::make_shared<Arguments>();
            return taking_plugins(
                {declare(*arguments), [=](const Catalog& catalog) { return run(*arguments, catalog); }});
          }};
}

Options operator+(Options options, const Options& more);

Options edit_options(commands::Edits& edits);
/// How to read a trace; not its files.
Options trace_options(commands::TraceArguments& trace);
/// A scenario and `--set`, or `--trace` in its place.
Options study_options(commands::StudyArguments& study);

}  // namespace tiersim::cli

namespace tiersim {

using cli::CommandType;
Registry<CommandType> builtin_commands();

}  // namespace tiersim
