#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tiersim/scenario/scenario.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim {

/// What one stream does when it has the hierarchy to itself, in count mode. A read is scattered if it lies
/// near none of the last few at its tier, so that it begins an I/O of its own at a random place.
struct Survey {
  Blocks reads;
  Blocks writes;
  /// The scattered reads that arrive at each tier of the stream's path, from the top.
  std::vector<Blocks> scattered;
  /// Of those that enter, how many an LRU cache would miss, at each of the sizes asked for.
  std::vector<Blocks> lru_misses;

  /// The scenario's capacities must be in blocks, and the sizes in ascending order.
  static Survey take(Scenario scenario, std::size_t stream, std::span<const Blocks> sizes, Inputs& inputs);

  /// The form in which a worker hands it over.
  std::string text() const;
  static Survey parse(const std::string& text);
};

/// Whether running alone can be expected to give the stream no more misses than it has among the others,
/// over the same requests.
bool is_best_alone(const Scenario& scenario, std::size_t stream);

/// The tiers that a stream passes through, from the top.
std::vector<const TierSpec*> path_of(const Scenario& scenario, std::size_t stream);

}  // namespace tiersim
