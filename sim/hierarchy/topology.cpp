#include "tiersim/hierarchy/topology.hpp"

#include <algorithm>
#include <map>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/depth_first_search.hpp>
#include <fmt/format.h>

namespace tiersim {
namespace {

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS>;

/// A tier is finished after the one below it, so its height is known by then.
class HeightFinder : public boost::default_dfs_visitor {
 public:
  HeightFinder(const std::vector<TierSpec>& tiers, std::vector<std::uint32_t>& heights)
      : tiers_(tiers), heights_(heights) {}

  void finish_vertex(std::size_t tier, const Graph& /*graph*/) const {
    if (const auto next = tiers_[tier].next) heights_[tier] = heights_[*next] + 1;
  }

  void back_edge(Graph::edge_descriptor edge, const Graph& graph) const {
    const std::size_t last = boost::source(edge, graph);
    std::string names = tiers_[last].name;
    std::size_t tier = last;
    do {
      tier = tiers_[tier].next.value_or(last);
      names += " -> " + tiers_[tier].name;
    } while (tier != last);
    tiers_[last].keys.refuse("next", "the tiers form a cycle: " + printable(names));
  }

 private:
  const std::vector<TierSpec>& tiers_;
  std::vector<std::uint32_t>& heights_;
};

std::string dot_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\' || c == '\n') result += '\\';
    result += c == '&' ? "&amp;" : std::string(1, c == '\n' ? 'n' : c);
  }
  return result + '"';
}

}  // namespace

Topology::Topology(const Scenario& scenario)
    : scenario_(scenario), heights_(scenario.tiers.size()), streams_through_(scenario.tiers.size()) {
  Graph graph(scenario.tiers.size());
  for (std::size_t tier = 0; tier < scenario.tiers.size(); ++tier) {
    if (const auto next = scenario.tiers[tier].next) boost::add_edge(tier, *next, graph);
    top_down_.push_back(tier);
  }
  std::vector<boost::default_color_type> colours(scenario.tiers.size());
  boost::depth_first_search(graph, HeightFinder(scenario.tiers, heights_), colours.data());
  std::ranges::stable_sort(top_down_, std::greater(), [&](std::size_t tier) { return heights_[tier]; });

  std::map<std::string, std::size_t> stores;
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
    const StreamSpec& spec = scenario.streams[stream];
    const std::vector<std::size_t> tiers = path(spec.at);
    for (const std::size_t tier : tiers) streams_through_[tier].push_back(stream);
    if (spec.space && stores.try_emplace(*spec.space, tiers.back()).first->second != tiers.back()) {
      spec.keys.refuse("space", "another stream has this space on another backing store");
    }
  }
}

std::string Topology::dot(const std::vector<std::string>& tier_labels,
                          const std::vector<std::string>& edge_labels) const {
  std::string text = "digraph hierarchy {\n";
  for (std::size_t stream = 0; stream < scenario_.streams.size(); ++stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    text += fmt::format("  s{0} [label={1}, shape=plaintext];\n  s{0} -> t{2};\n", stream,
                        dot_string(printable(spec.name)), spec.at);
  }
  for (const std::size_t tier : top_down_) {
    const auto next = scenario_.tiers[tier].next;
    text += fmt::format("  t{} [label={}, shape={}];\n", tier, dot_string(tier_labels[tier]),
                        next ? "box" : "cylinder");
    if (next) text += fmt::format("  t{} -> t{} [label={}];\n", tier, *next, dot_string(edge_labels[tier]));
  }
  return text + "}\n";
}

}  // namespace tiersim
