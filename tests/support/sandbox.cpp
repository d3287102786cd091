#include "support/sandbox.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/wait.h>

#include "tiersim/analysis/simulation.hpp"
#include "tiersim/scenario/study.hpp"

namespace tiersim::test {
namespace {

Json::json_pointer pointer(const std::string& key) {
  std::string text;
  for (const char c : key) text += c == '/' ? "~1" : std::string(1, c == '.' ? '/' : c);
  return Json::json_pointer(key.empty() ? "" : "/" + text);
}

}  // namespace

Figures::Figures(const Json& json) : json_(std::make_shared<const Json>(json)) {}
Figures Figures::parse(const std::string& text) { return Figures(Json::parse(text)); }
double Figures::operator[](const std::string& key) const { return json_->at(pointer(key)).get<double>(); }
bool Figures::has(const std::string& key) const { return json_->contains(pointer(key)); }
std::size_t Figures::size(const std::string& key) const { return json_->at(pointer(key)).size(); }
std::string Figures::text(const std::string& key) const { return json_->at(pointer(key)).dump(); }

std::string chain(const std::vector<std::string>& caches, const std::string& store) {
  std::string text;
  for (std::size_t i = 1; i <= caches.size(); ++i) {
    text += fmt::format("[tier.l{}]\n{}\nnext = '{}'\n", i, caches[i - 1],
                        i == caches.size() ? "disk" : fmt::format("l{}", i + 1));
  }
  return text + "[tier.disk]\n" + store + "\n";
}

std::string stream(const std::string& keys, const std::string& name) {
  return fmt::format("[stream.{}]\n{}\n", name, keys);
}

std::string fixed(const std::string& read, const std::string& more) {
  return fmt::format("device = {{ model = 'fixed', read = '{}'{}{} }}\n", read, more.empty() ? "" : ", ",
                     more);
}

std::string refusal_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  ADD_FAILURE() << "the input was accepted";
  return "";
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(TIERSIM_SOURCE) / relative;
}

Sandbox::Sandbox() {
  std::string name = std::filesystem::temp_directory_path() / "tiersim-test-XXXXXX";
  ensure(mkdtemp(name.data()) != nullptr, "a scratch folder can be made");
  folder_ = name;
}

Sandbox::~Sandbox() {
  std::error_code ignored;
  remove_all(folder_, ignored);
}

std::string Sandbox::write(const std::string& name, const std::string& content) const {
  create_directories(path(name).parent_path());
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string Sandbox::trace(const std::string& content, const std::string& name) const {
  write(name, content);
  return fmt::format("trace = '{}'\n", name);
}

std::string Sandbox::reads(const std::string& blocks) const {
  std::string lines = blocks;
  std::ranges::replace(lines, ' ', '\n');
  return stream(trace("block\n" + lines + "\n"));
}

Scenario Sandbox::load(const std::string& toml, const std::vector<std::string>& assignments) const {
  static const Catalog catalog = builtin_catalog();
  return Study::load(write("scenario.toml", toml), assignments).scenario(0, catalog);
}

Figures Sandbox::run(const std::string& toml, const std::vector<std::string>& assignments) const {
  Inputs inputs;
  Simulation simulation(load(toml, assignments), inputs);
  return Figures(simulation.summary(simulation.run()));
}

std::string Sandbox::refusal(const std::string& toml, const std::vector<std::string>& assignments) const {
  return refusal_of([&] { run(toml, assignments); });
}

Exit Sandbox::shell(const std::string& command) const {
  const std::string script =
      write(".script", fmt::format("cd '{}'\nPATH='{}':$PATH\n{}\n", folder_.string(),
                                   std::filesystem::path(TIERSIM_PROGRAM).parent_path().string(), command));
  const int status = std::system(fmt::format("bash '{0}' </dev/null >'{0}.out' 2>'{0}.err'", script).c_str());
  return {WEXITSTATUS(status), read_file(script + ".out"), read_file(script + ".err")};
}

Figures Sandbox::json_of(const std::string& command) const {
  const Exit exit = shell(command);
  EXPECT_EQ(exit.status, 0) << exit.err;
  return Figures::parse(exit.out);
}

}  // namespace tiersim::test
