// A libFuzzer target. Each input is tried as a trace, detected and under a format that its length picks,
// and as a scenario. Only an InputError may come of it.

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>

#include <unistd.h>

#include "tiersim/analysis/simulation.hpp"
#include "tiersim/scenario/study.hpp"

namespace tiersim {
namespace {

void read_as_trace(const std::string& path, const std::string& format) {
  InputFiles files;
  TraceReader reader({.paths = {path}, .format = format, .skip_malformed = !format.empty()}, Bytes{4096},
                     files);
  for (int records = 0; records < 10'000 && reader.next() != nullptr; ++records) {
    ensure(reader.extent().blocks > 0, "a request covers a block");
  }
}

void load_as_scenario(const std::string& path, const Catalog& catalog) {
  const Study study = Study::load(path, {});
  document_text(study.resolved());
  for (std::size_t cell = 0; cell < std::min<std::size_t>(study.size(), 4); ++cell) {
    Scenario scenario = study.scenario(cell, catalog);
    std::erase_if(scenario.streams, [](const StreamSpec& stream) { return stream.trace.has_value(); });
    Inputs inputs;
    const Simulation checked(std::move(scenario), inputs);
  }
}

/// A scenario could name any file of this machine as its hierarchy or a device.
bool may_name_a_file(std::string_view text) {
  return text.find_first_of("\\~") != std::string_view::npos || text.find("..") != std::string_view::npos ||
         text.find("\"/") != std::string_view::npos || text.find("'/") != std::string_view::npos ||
         text.find("\n/") != std::string_view::npos || text.find('\0') != std::string_view::npos;
}

template <class Action>
void tolerate_refusal(Action action) {
  try {
    action();
  } catch (const InputError& refusal) {
    ensure(*refusal.what() != '\0', "a refusal has a message");
  }
}

}  // namespace
}  // namespace tiersim

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tiersim;
  static const Catalog catalog = builtin_catalog();
  static const std::string path = "fuzz-input-" + std::to_string(getpid());
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  std::ofstream(path, std::ios::binary) << text;
  tolerate_refusal([&] { read_as_trace(path, ""); });
  tolerate_refusal([&] { read_as_trace(path, catalog.formats[size % catalog.formats.size()].name); });
  if (!may_name_a_file(text)) tolerate_refusal([&] { load_as_scenario(path, catalog); });
  std::filesystem::remove(path);
  return 0;
}
