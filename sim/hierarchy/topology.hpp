#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// The shape of the tier graph: trees whose roots are the backing stores. Tiers are named by their index
/// in the scenario.
class Topology {
 public:
  /// Refuses a cycle, and an address space that would lie on two stores.
  explicit Topology(const Scenario& scenario);

  /// Edges between a tier and its store.
  std::uint32_t height(std::size_t tier) const { return heights_[tier]; }
  /// Every tier comes before those below it.
  const std::vector<std::size_t>& top_down() const { return top_down_; }
  /// From a tier down to its store.
  std::vector<std::size_t> path(std::size_t tier) const { return scenario_.path(tier); }
  /// The streams whose requests can arrive at a tier.
  const std::vector<std::size_t>& streams_through(std::size_t tier) const { return streams_through_[tier]; }

  /// The graph in Graphviz's language, with a label for each tier and for the edge below it.
  std::string dot(const std::vector<std::string>& tier_labels,
                  const std::vector<std::string>& edge_labels) const;

 private:
  const Scenario& scenario_;
  std::vector<std::uint32_t> heights_;
  std::vector<std::size_t> top_down_;
  std::vector<std::vector<std::size_t>> streams_through_;
};

}  // namespace tiersim
