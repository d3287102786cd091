#include "tiersim/sweep/slurm.hpp"

#include <algorithm>
#include <charconv>
#include <optional>
#include <set>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/sweep/program.hpp"
#include "tiersim/trace/input/staged_file.hpp"

namespace tiersim {
namespace {

// The scripts never vary. Paths reach them as arguments, which no shell reads as code.
constexpr std::string_view run_script = R"(#!/bin/sh
# usage: run.sh TIERSIM OUT SHARDS [OPTION...]
tiersim=$1 out=$2 shards=$3
shift 3
exec "$tiersim" run "$out/slurm/scenario.toml" --out "$out" --shard "$((SLURM_ARRAY_TASK_ID + 1))/$shards" \
  --same-study --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
)";
constexpr std::string_view merge_script = R"(#!/bin/sh
# usage: merge.sh TIERSIM OUT
exec "$1" merge "$2"
)";

void write_script(const std::filesystem::path& path, std::string_view content) {
  StagedFile file(path);
  file.append(content);
  file.publish();
}

/// From "Name = 12" or "name=12".
std::optional<std::size_t> setting(std::string_view config, std::string_view name) {
  const std::size_t at = config.find(name);
  if (at == std::string_view::npos) return std::nullopt;
  config.remove_prefix(std::min(config.size(), config.find_first_not_of(" =", at + name.size())));
  std::size_t value = 0;
  if (std::from_chars(config.begin(), config.end(), value).ec != std::errc()) return std::nullopt;
  return value;
}

/// MaxArraySize bounds the indices, which start at 0, and max_array_tasks how many there are.
std::size_t site_limit() {
  const std::string config = lowercase(output_of({"scontrol", "show", "config"}));
  const std::optional<std::size_t> size = setting(config, "maxarraysize");
  if (!size) throw std::runtime_error("`scontrol show config` did not give MaxArraySize; is Slurm up?");
  const std::size_t limit = std::min(*size, setting(config, "max_array_tasks").value_or(*size));
  if (limit == 0)
    throw std::runtime_error("this site allows no job arrays; submit `tiersim run --shard I/N` yourself");
  return limit;
}

/// Slurm reads a log's whole path as a pattern, its working folder too.
std::string literal_pattern(const std::string& path) {
  std::string pattern;
  for (const char c : path) pattern.append(c == '%' ? 2 : 1, c);
  return pattern;
}

/// "0-3,7"
std::string ranges_of(const std::set<std::size_t>& indices) {
  std::vector<std::string> ranges;
  for (auto at = indices.begin(); at != indices.end();) {
    const std::size_t first = *at;
    std::size_t last = first;
    while (++at != indices.end() && *at == last + 1) ++last;
    ranges.push_back(first == last ? std::to_string(first) : fmt::format("{}-{}", first, last));
  }
  return join(ranges, ",");
}

}  // namespace

SlurmJobs::SlurmJobs(const std::filesystem::path& out, SlurmOptions options)
    : out_(absolute(out)), folder_(out_ / "slurm"), options_(std::move(options)) {
  if (out_.string().find('\\') != std::string::npos)
    throw InputError("--out", "Slurm cannot name its logs in a folder with a backslash in its path");
  for (const std::string& option : options_.sbatch) {
    if (!option.starts_with('-'))
      throw InputError("--sbatch", "expected one option with its value, as in --sbatch=--time=2:00:00, not " +
                                       quote(option));
    if (option.starts_with("-a") || option.starts_with("--ar"))
      throw InputError("--sbatch", "tiersim sets --array itself; bound it with --slurm-tasks and --jobs");
  }
  const std::size_t limit = site_limit();
  options_.most_tasks = options_.most_tasks == 0 ? limit : std::min(options_.most_tasks, limit);
}

std::string SlurmJobs::submit(const std::string& name, const std::string& log,
                              const std::vector<std::string>& options,
                              const std::vector<std::string>& arguments) const {
  // Of two options the later wins, so the user's may replace only these first ones.
  std::vector<std::string> command = {"sbatch", "--parsable", "--job-name=tiersim-" + name,
                                      "--chdir=" + folder_.string(),
                                      "--output=" + literal_pattern(folder_) + "/" + log};
  command.insert(command.end(), options_.sbatch.begin(), options_.sbatch.end());
  command.insert(command.end(), options.begin(), options.end());
  command.insert(command.end(),
                 {folder_ / (name + ".sh"), std::filesystem::read_symlink("/proc/self/exe"), out_});
  command.insert(command.end(), arguments.begin(), arguments.end());
  // With --wait the exit status is the job's, so only an id ("12" or "12;cluster") shows that it was taken.
  const std::string output = "\n" + output_of(command);
  const std::string line = output.substr(output.rfind('\n', output.size() - 2) + 1);
  return line.substr(0, line.find_first_not_of("0123456789"));
}

SlurmJobs::Array SlurmJobs::submit_array(const Plan& plan, const std::vector<RunId>& pending) const {
  std::vector<std::size_t> first_runs = {0};
  for (const Plan::Cell& cell : plan.cells) first_runs.push_back(first_runs.back() + cell.keys.size());
  const std::size_t shards = std::min(first_runs.back(), options_.most_tasks);
  std::set<std::size_t> tasks;
  for (const RunId run : pending) tasks.insert((first_runs[run.cell] + run.repeat) % shards);

  create_directories(folder_);
  write_script(folder_ / "scenario.toml", plan.scenario);
  write_script(folder_ / "run.sh", run_script);
  write_script(folder_ / "merge.sh", merge_script);
  const std::string throttle = options_.at_once == 0 ? "" : fmt::format("%{}", options_.at_once);
  std::vector<std::string> arguments = {std::to_string(shards)};
  if (!options_.trace_memory.empty()) arguments.push_back("--trace-memory=" + options_.trace_memory);
  const std::string id =
      submit("run", "run-%A_%a.log", {"--array=" + ranges_of(tasks) + throttle}, arguments);
  if (id.empty()) throw std::runtime_error("sbatch did not take the job array");
  return {id, tasks.size()};
}

std::string SlurmJobs::submit_merge(const Array& array, bool wait) const {
  std::vector<std::string> options = {"--dependency=afterany:" + array.id};
  if (wait) options.emplace_back("--wait");
  std::string id = submit("merge", "merge-%j.log", options, {});
  if (id.empty()) {
    throw std::runtime_error(
        fmt::format("sbatch did not take the merge job; when job {} has ended, run `tiersim merge` on {}",
                    array.id, printable(out_.string())));
  }
  return id;
}

}  // namespace tiersim
