#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// The shape of the tier graph, which has no cycle and ends in the backing stores. Tiers are named by their
/// index in the scenario.
class Topology {
 public:
  using Tiers = std::vector<std::size_t>;

  /// The part of the data that a tier sees, where placements above it divide that.
  struct Portion {
    Share share;
    const ForkSpec* fork = nullptr;  ///< The nearest of them.
  };

  /// Refuses a cycle, an address space that would lie on two sets of stores, and what cannot work below a
  /// placement.
  explicit Topology(const Scenario& scenario);

  /// Edges on the longest way from a tier to a store.
  std::uint32_t height(std::size_t tier) const { return heights_[tier]; }
  /// Every tier comes before those below it.
  const Tiers& top_down() const { return top_down_; }
  /// The tiers at which a stream's requests can arrive, from the top down.
  const Tiers& reach(std::size_t stream) const { return *reach_[stream]; }
  /// Calls `visit(tier)` likewise for one of the tiers at which streams enter, and for those below it.
  template <class Visit>
  void for_each_from(std::size_t entrance, Visit visit) const {
    visit(entrance);
    for (const std::size_t tier : *below_[entrance]) visit(tier);
  }
  bool leads_to(std::size_t entrance, std::size_t tier) const {
    return tier == entrance || std::ranges::count(*below_[entrance], tier) > 0;
  }
  bool reaches(std::size_t stream, std::size_t tier) const {
    return std::ranges::binary_search(streams_through_[tier], stream);
  }
  /// The tiers that a stream may pass before it arrives at this one, from the top down.
  Tiers above(std::size_t stream, std::size_t tier) const;
  /// The streams whose requests can arrive at a tier.
  const std::vector<std::size_t>& streams_through(std::size_t tier) const { return streams_through_[tier]; }
  /// The first store of all the tiers that edges join to this one.
  std::size_t root(std::size_t tier) const { return roots_[tier]; }
  const Portion& portion(std::size_t tier) const { return portions_[tier]; }

  /// Where a stream keeps its figures for a tier. No two tiers that it reaches have the same, and in a chain
  /// it is the height.
  std::uint32_t column(std::size_t tier) const { return columns_[tier]; }
  std::uint32_t columns(std::size_t stream) const { return widths_[stream]; }

  /// The graph in Graphviz's language, with a label for each tier and for the edges below it.
  std::string dot(const std::vector<std::string>& tier_labels,
                  const std::vector<std::string>& edge_labels) const;

 private:
  struct Graph;

  void order(const Graph& graph);
  const Tiers& find_reach(const Graph& graph, Tiers starts);
  void find_roots(const Graph& graph);
  void find_columns();
  void find_portions();
  void check_spaces() const;

  const Scenario& scenario_;
  std::vector<std::uint32_t> heights_;
  Tiers top_down_;
  std::vector<std::size_t> ranks_;  ///< In `top_down_`.
  std::map<Tiers, Tiers> reaches_;  ///< By the vertices that they start from.
  std::vector<const Tiers*> reach_;
  std::vector<const Tiers*> below_;  ///< Of each tier at which streams enter.
  std::vector<std::vector<std::size_t>> streams_through_;
  std::vector<std::size_t> roots_;
  std::vector<Portion> portions_;
  std::vector<std::uint32_t> columns_;
  std::vector<std::uint32_t> widths_;
};

}  // namespace tiersim
