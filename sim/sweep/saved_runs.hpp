#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tiersim/sweep/plan.hpp"

namespace tiersim {

struct SavedRun {
  std::string name;
  std::string build;  ///< The checksum of the program that ran it.
  JobOutcome outcome;
  std::vector<std::string> logs;  ///< The files in the folder that its result names. `find` fills it in.
};

/// What an `--out` folder keeps of a study: `cells/KEY.json` for each run that has ended, and `study.json`
/// if the runs were shared out. Each file appears whole or not at all, so any number of processes may share
/// the folder. A file in a later format is an InputError, and is never replaced.
class SavedRuns {
 public:
  explicit SavedRuns(std::filesystem::path folder) : folder_(std::move(folder)) {}

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path path(const std::string& key) const;
  /// In alphabetical order.
  std::vector<std::string> keys() const;
  /// Nothing if there is no such run, or its file is damaged.
  std::optional<SavedRun> find(const std::string& key) const;
  void save(const std::string& key, const SavedRun& run) const;

  bool has_log(const std::string& name) const;
  void copy_log(const std::string& name, const SavedRuns& source) const;

  std::optional<Plan> plan() const;
  void save(const Plan& plan) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace tiersim
