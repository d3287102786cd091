#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tiersim/metrics/json.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim::test {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

/// A JSON document read by dotted keys, as in `run["tiers.l1.read_hits"]`.
class Figures {
 public:
  explicit Figures(const Json& json);
  static Figures parse(const std::string& text);

  double operator[](const std::string& key) const;
  bool has(const std::string& key) const;
  std::size_t size(const std::string& key) const;
  /// The value as JSON; the whole document for "".
  std::string text(const std::string& key = "") const;

 private:
  std::shared_ptr<const Json> json_;
};

struct Exit {
  int status = 0;
  std::string out;
  std::string err;
};

/// Caches l1, l2, ... with these keys, above a store named disk.
std::string chain(const std::vector<std::string>& caches, const std::string& store = "");
/// A stream's table.
std::string stream(const std::string& keys, const std::string& name = "s");
/// The key of a `fixed` device.
std::string fixed(const std::string& read, const std::string& more = "");
inline const std::string count_mode = "mode = 'count'\n";

/// The message of the InputError that the action throws; a test failure if it throws none.
std::string refusal_of(const std::function<void()>& action);
std::string read_file(const std::filesystem::path& path);
std::filesystem::path source_path(const std::string& relative);

/// A fixture with a scratch folder, in which scenarios are "scenario.toml".
class Sandbox : public ::testing::Test {
 public:
  Sandbox();
  ~Sandbox() override;

  std::filesystem::path path(const std::string& name) const { return folder_ / name; }
  std::string write(const std::string& name, const std::string& content) const;
  /// The key of a stream that replays this content.
  std::string trace(const std::string& content, const std::string& name = "trace.csv") const;
  /// The table of a stream that reads these blocks, such as "1 2 1".
  std::string reads(const std::string& blocks) const;

  Scenario load(const std::string& toml, const std::vector<std::string>& assignments = {}) const;
  /// The first cell, in this process.
  Figures run(const std::string& toml, const std::vector<std::string>& assignments = {}) const;
  std::string refusal(const std::string& toml, const std::vector<std::string>& assignments = {}) const;
  /// A shell command in the scratch folder, where `tiersim` is the program.
  Exit shell(const std::string& command) const;
  /// The JSON that a command prints, which must succeed.
  Figures json_of(const std::string& command) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace tiersim::test
