// A libFuzzer target for the scenario loader.

#include "fuzz/input.hpp"
#include "tiersim/analysis/simulation.hpp"
#include "tiersim/scenario/study.hpp"

namespace tiersim::fuzz {
namespace {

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

}  // namespace
}  // namespace tiersim::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tiersim::fuzz;
  static const tiersim::Catalog catalog = tiersim::builtin_catalog();
  const std::string_view text = text_of(data, size);
  if (!may_name_a_file(text)) tolerate_refusal([&] { load_as_scenario(as_file(text), catalog); });
  return 0;
}
