#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tiersim/metrics/json.hpp"

namespace tiersim {

/// One number of a run, and how to show it.
struct Figure {
  enum class Style : std::uint8_t { number, share, microseconds, seconds, factor };

  std::string label;
  std::vector<std::string> path;
  Style style = Style::number;

  /// Nothing if the run does not have it.
  std::optional<double> in(const Json& run) const;
  /// "-" if the run does not have it. A mean over seeds is followed by its confidence interval.
  std::string text(const Json& run) const;
  /// "+12%", or "-3.1 pt" for a share; empty if it cannot be said.
  std::string change(const Json& run, const Json& baseline) const;
};

/// A swept value as a person would type it.
std::string param_text(const Json& value);

/// The names under `key` ("tiers" or "streams") in any of the runs, in the order in which they appear.
std::vector<std::string> names_in(const Json& runs, const char* key);

/// For each run, the index of the first variant's run with the same swept values.
std::vector<std::size_t> baselines_of(const Json& runs);

}  // namespace tiersim
