#include "tiersim/cli/man_page.hpp"

#include <fmt/format.h>

#include "tiersim/core/version.hpp"

namespace tiersim::cli {
namespace {

constexpr std::string_view page_frame = R"(.TH TIERSIM 1 "" "tiersim {version}" "User Commands"
.nh
.ad l
.SH NAME
tiersim \- simulate storage hierarchies
.SH SYNOPSIS
.B tiersim
.I command
.RI [ option ...]
.SH DESCRIPTION
A scenario describes client, RAM, SSD and HDD tiers in TOML.
tiersim replays traces or generated streams through a policy at each level,
and reports hit ratios, weighted I/O cost and latency.
Results go to standard output, and notes, warnings and progress to standard error.
.SH COMMANDS
{commands}.SH EXIT STATUS
0 on success, 2 for bad input, and 1 otherwise.
.SH EXAMPLES
.nf
tiersim list examples
tiersim run quickstart
tiersim init trace.csv
tiersim run scenario.toml \-\-out results
.fi
.SH SEE ALSO
.B tiersim list
shows every key of a scenario.
The manual is installed in
.IR share/doc/tiersim .
)";

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    const std::size_t special = std::string_view("\\-'`").find(c);
    special == std::string_view::npos ? escaped += c
                                      : escaped += std::array{"\\e", "\\-", "\\(aq", "\\(ga"}.at(special);
  }
  return escaped;
}

std::string entry_of(const Option& option) {
  std::string names = option.is_positional() ? "" : option.names;
  if (const std::size_t comma = names.find(','); comma != std::string::npos) names.insert(comma + 1, " ");
  std::string text = option.summary + ".";
  if (!option.choices.empty()) text += " One of: " + join(option.choices, ", ") + ".";
  if (!option.needs.empty()) text += " Needs " + option.needs + ".";
  return fmt::format(".TP\n\\fB{}\\fR{}\\fI{}\\fR\n{}\n", roff(names),
                     names.empty() || option.value_name.empty() ? "" : " ", roff(option.value_name),
                     roff(text));
}

}  // namespace

std::string man_page(const Registry<CommandType>& commands) {
  std::string text;
  for (const auto& type : commands.all()) {
    text += fmt::format(".SS tiersim {}\n{}.\n", type->about.name, roff(type->about.summary));
    for (const Option& option : type->make().options) text += entry_of(option);
  }
  return fmt::format(page_frame, fmt::arg("version", version()), fmt::arg("commands", text));
}

}  // namespace tiersim::cli
