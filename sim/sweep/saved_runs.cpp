#include "tiersim/sweep/saved_runs.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/core/version.hpp"
#include "tiersim/metrics/json.hpp"
#include "tiersim/scenario/files.hpp"
#include "tiersim/trace/input/staged_file.hpp"

namespace tiersim {
namespace {

constexpr int format = 1;
constexpr const char* plan_name = "study.json";

/// Nothing if there is no such file. What is not JSON gives a value that has no members.
std::optional<Json> read(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file && (errno == ENOENT || errno == ENOTDIR)) return std::nullopt;
  if (!file || !is_regular_file(path)) throw InputError(cannot_open(path.string(), file ? EISDIR : errno));
  Json json = Json::parse(file, nullptr, false);
  if (json.contains("format") && json["format"] != format) {
    throw InputError(printable(path.string()),
                     fmt::format("tiersim {} reads saved cells of format {}, not {}; use the release that "
                                 "wrote them, or another folder",
                                 version(), format, json["format"].dump()));
  }
  return json;
}

void write(const std::filesystem::path& path, const Json& json) {
  create_directories(path.parent_path());
  StagedFile file(path);
  file.append(compact_text(json) + '\n');
  file.publish();
}

bool is_key(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789abcdef") == std::string::npos;
}

std::optional<Plan> plan_in(const Json& json) try {
  Plan plan{.version = json.at("version"), .scenario = json.at("scenario")};
  for (const Json& trace : json.at("traces")) plan.traces.push_back({trace.at("path"), trace.at("sha256")});
  for (const Json& cell : json.at("cells")) {
    const Json label = {{"params", cell.at("label").at("params")},
                        {"variant", cell.at("label").at("variant")}};
    const std::vector<std::string> keys = cell.at("keys");
    if (!label["params"].is_object() || keys.empty() || !std::ranges::all_of(keys, is_key))
      return std::nullopt;
    plan.cells.push_back({cell.at("name"), label.dump(), keys});
  }
  return plan.cells.empty() ? std::nullopt : std::optional(plan);
} catch (const Json::exception&) {
  return std::nullopt;
}

}  // namespace

std::filesystem::path SavedRuns::path(const std::string& key) const {
  return folder_ / "cells" / (key + ".json");
}

std::vector<std::string> SavedRuns::keys() const {
  std::vector<std::string> keys;
  if (!is_directory(folder_ / "cells")) return keys;
  for (const auto& entry : std::filesystem::directory_iterator(folder_ / "cells")) {
    if (entry.path().extension() == ".json" && is_key(entry.path().stem()))
      keys.push_back(entry.path().stem());
  }
  std::ranges::sort(keys);
  return keys;
}

std::optional<SavedRun> SavedRuns::find(const std::string& key) const try {
  const std::optional<Json> json = read(path(key));
  if (!json || json->at("key") != key) return std::nullopt;
  SavedRun run{json->at("name"), json->at("build")};
  if (json->contains("error")) {
    run.outcome = {json->at("bad_input") == true ? JobOutcome::Status::bad_input : JobOutcome::Status::failed,
                   json->at("error")};
  } else if (json->at("run").is_object()) {
    run.outcome.text = json->at("run").dump();
    for (const char* log : {"request_log", "request_trace"}) {
      const std::filesystem::path name = json->at("run").value(log, "");
      if (name.has_filename()) run.logs.push_back(name.filename());
    }
  } else {
    return std::nullopt;
  }
  return run;
} catch (const Json::exception&) {
  return std::nullopt;
}

void SavedRuns::save(const std::string& key, const SavedRun& run) const {
  Json json = {{"format", format}, {"key", key}, {"name", run.name}, {"build", run.build}};
  if (run.outcome.done()) {
    json["run"] = Json::parse(run.outcome.text);
  } else {
    json["error"] = run.outcome.text;
    json["bad_input"] = run.outcome.status == JobOutcome::Status::bad_input;
  }
  write(path(key), json);
}

bool SavedRuns::has_log(const std::string& name) const {
  std::error_code unseen;
  return is_regular_file(folder_ / name, unseen);
}

void SavedRuns::copy_log(const std::string& name, const SavedRuns& source) const {
  constexpr std::size_t chunk_size = std::size_t{1} << 18U;
  const auto original = InputFiles().open(source.folder_ / name, "merge");
  StagedFile copy(folder_ / name);
  std::string chunk(chunk_size, '\0');
  while (const std::size_t count = original->read(copy.size(), chunk)) copy.append({chunk.data(), count});
  copy.publish();
}

std::optional<Plan> SavedRuns::plan() const {
  const std::optional<Json> json = read(folder_ / plan_name);
  if (!json) return std::nullopt;
  std::optional<Plan> plan = plan_in(*json);
  if (!plan)
    throw InputError(printable((folder_ / plan_name).string()),
                     "it is damaged; delete it and run a shard again");
  return plan;
}

void SavedRuns::save(const Plan& plan) const {
  read(folder_ / plan_name);  // Refuses a later format.
  Json json = {
      {"format", format}, {"version", plan.version}, {"scenario", plan.scenario}, {"traces", Json::array()}};
  for (const auto& [path, sha256] : plan.traces)
    json["traces"].push_back({{"path", path}, {"sha256", sha256}});
  for (const auto& [name, label, keys] : plan.cells)
    json["cells"].push_back({{"name", name}, {"label", Json::parse(label)}, {"keys", keys}});
  write(folder_ / plan_name, json);
}

}  // namespace tiersim
