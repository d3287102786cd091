#include "tiersim/sweep/sweep.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "tiersim/engine/simulation.hpp"
#include "tiersim/sweep/progress.hpp"

namespace tiersim {
namespace {

Json to_json(const Node& node) {
  if (node.type == Node::Type::scalar)
    return std::visit([](const auto& value) { return Json(value); }, node.scalar);
  Json json = node.is_list() ? Json::array() : Json::object();
  for (const Node& child : node.children)
    (node.is_list() ? json.emplace_back() : json[child.key]) = to_json(child);
  return json;
}

Json to_json(const CellLabel& label) {
  Json json = {{"params", Json::object()}, {"variant", nullptr}};
  for (const Override& param : label.params) json["params"][path_text(param.path)] = to_json(param.value);
  if (label.variant) json["variant"] = *label.variant;
  return json;
}

}  // namespace

Sweep::Sweep(const Study& study, const Catalog& catalog, Inputs& inputs)
    : study_(study), catalog_(catalog), inputs_(inputs) {
  for (std::size_t cell = 0; cell < study.size(); ++cell) {
    try {
      const Simulation checked(study.scenario(cell, catalog), inputs);
    } catch (const InputError& error) {
      if (cell == 0) throw;
      throw InputError(fmt::format("{} (in the cell {})", error.what(), study.label(cell).text()));
    }
  }
}

std::string Sweep::run_cell(std::size_t cell) const {
  Simulation simulation(study_.scenario(cell, catalog_), inputs_);
  return simulation.summary(simulation.run()).dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json Sweep::run(std::size_t jobs) {
  Json runs = Json::array();
  Progress progress(study_.size());
  const auto finished = [&](std::size_t cell, JobOutcome outcome) {
    Json& run = runs[cell] = to_json(study_.label(cell));
    if (outcome.status == JobOutcome::Status::done) {
      run.update(Json::parse(outcome.text));
    } else {
      run["error"] = outcome.text;
      failures_.push_back({cell, std::move(outcome)});
    }
    progress.advance();
  };
  run_in_workers(
      study_.size(), jobs, [this](std::size_t cell) { return run_cell(cell); }, finished);
  std::ranges::sort(failures_, {}, &Failure::cell);
  return runs;
}

}  // namespace tiersim
