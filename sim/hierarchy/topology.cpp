#include "tiersim/hierarchy/topology.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>
#include <set>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/depth_first_search.hpp>
#include <boost/pending/disjoint_sets.hpp>
#include <boost/range/iterator_range_core.hpp>
#include <fmt/format.h>

namespace tiersim {

/// A vertex for each tier, and after those one for each placement, so that a thousand clients need not each
/// have an edge to every server.
struct Topology::Graph : boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> {
  explicit Graph(const std::vector<TierSpec>& tiers) : adjacency_list(tiers.size()) {
    std::map<const ForkSpec*, std::size_t> forks;
    for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
      if (tiers[tier].next) boost::add_edge(tier, *tiers[tier].next, *this);
      if (!tiers[tier].fork) continue;
      const auto [fork, is_new] = forks.try_emplace(tiers[tier].fork.get(), boost::num_vertices(*this));
      boost::add_edge(tier, fork->second, *this);
      if (!is_new) continue;
      for (const std::size_t branch : tiers[tier].nexts()) boost::add_edge(fork->second, branch, *this);
    }
  }

  auto after(std::size_t vertex) const {
    return boost::make_iterator_range(boost::adjacent_vertices(vertex, *this));
  }
  std::vector<boost::default_color_type> colours() const {
    return std::vector(boost::num_vertices(*this), boost::white_color);
  }
};

namespace {

/// A vertex is finished after those below it, so their heights are known by then. A placement adds none.
class HeightFinder : public boost::default_dfs_visitor {
 public:
  HeightFinder(const std::vector<TierSpec>& tiers, std::vector<std::uint32_t>& heights, Topology::Tiers& open)
      : tiers_(tiers), heights_(heights), open_(open) {}

  void discover_vertex(std::size_t vertex, const auto& /*graph*/) const { open_.push_back(vertex); }

  void finish_vertex(std::size_t vertex, const auto& graph) const {
    for (const std::size_t next : graph.after(vertex))
      heights_[vertex] = std::max(heights_[vertex], heights_[next] + (vertex < tiers_.size() ? 1 : 0));
    open_.pop_back();
  }

  void back_edge(auto edge, const auto& graph) const {
    Topology::Tiers cycle(std::ranges::find(open_, boost::target(edge, graph)), open_.end());
    std::erase_if(cycle, [&](std::size_t vertex) { return vertex >= tiers_.size(); });
    const TierSpec& last = tiers_[cycle.back()];
    std::string names = last.name;
    for (const std::size_t tier : cycle) names += " -> " + tiers_[tier].name;
    last.keys.refuse("next", "the tiers form a cycle: " + printable(names));
  }

 private:
  const std::vector<TierSpec>& tiers_;
  std::vector<std::uint32_t>& heights_;
  Topology::Tiers& open_;
};

class Collector : public boost::default_dfs_visitor {
 public:
  explicit Collector(Topology::Tiers& found) : found_(found) {}

  void discover_vertex(std::size_t vertex, const auto& /*graph*/) const { found_.push_back(vertex); }

 private:
  Topology::Tiers& found_;
};

std::string dot_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\' || c == '\n') result += '\\';
    result += c == '&' ? "&amp;" : std::string(1, c == '\n' ? 'n' : c);
  }
  return result + '"';
}

void check_below_fork(const TierSpec& tier, const ForkSpec& fork, Bytes block_size) {
  if (tier.is_store()) return;
  if (tier.policy.type->needs_future) {
    tier.keys.refuse("policy",
                     fmt::format("{} needs the future of its input, which below a placement depends on "
                                 "load and on failures; use it above the placement, or on one chain",
                                 tier.policy.name()));
  }
  if (tier.manager ? tier.manager.type->needs_ranges : tier.policy.type->needs == Needs::ranges) {
    tier.keys.refuse(
        tier.manager ? "protocol" : "policy",
        fmt::format("{} plans for whole ranges on one chain of caches, and below a placement this tier "
                    "sees only a part of each",
                    tier.manager ? tier.manager.name() : tier.policy.name()));
  }
  if (fork.extent.count % tier.unit.size.count != 0) {
    fork.placement.settings.refuse(
        "extent", fmt::format("`extent` must be a multiple of the `unit` of tier {}, which is {}",
                              quote(tier.name), readable(size_of(tier.unit.size, block_size))));
  }
}

}  // namespace

Topology::Topology(const Scenario& scenario)
    : scenario_(scenario), below_(scenario.tiers.size()), streams_through_(scenario.tiers.size()) {
  const Graph graph(scenario.tiers);
  order(graph);
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
    const StreamSpec& spec = scenario.streams[stream];
    Tiers entrances(spec.entrances);
    std::iota(entrances.begin(), entrances.end(), spec.at);
    for (const std::size_t tier : entrances)
      below_[tier] = &find_reach(graph, {graph.after(tier).begin(), graph.after(tier).end()});
    reach_.push_back(&find_reach(graph, std::move(entrances)));
    for (const std::size_t tier : reach(stream)) streams_through_[tier].push_back(stream);
  }
  check_spaces();
  find_roots(graph);
  find_columns();
  find_portions();
}

void Topology::order(const Graph& graph) {
  auto colours = graph.colours();
  std::vector<std::uint32_t> heights(colours.size());
  Tiers open;
  boost::depth_first_search(graph, HeightFinder(scenario_.tiers, heights, open), colours.data());
  heights_.assign(heights.begin(), heights.begin() + std::ssize(scenario_.tiers));
  top_down_.resize(heights_.size());
  std::iota(top_down_.begin(), top_down_.end(), 0);
  std::ranges::stable_sort(top_down_, std::greater(), [&](std::size_t tier) { return heights_[tier]; });
  ranks_.resize(top_down_.size());
  for (std::size_t rank = 0; rank < top_down_.size(); ++rank) ranks_[top_down_[rank]] = rank;
}

const Topology::Tiers& Topology::find_reach(const Graph& graph, Tiers starts) {
  const auto [entry, is_new] = reaches_.try_emplace(std::move(starts));
  Tiers& found = entry->second;
  if (!is_new) return found;
  auto colours = graph.colours();
  for (const std::size_t vertex : entry->first)
    boost::depth_first_visit(graph, vertex, Collector(found), colours.data());
  std::erase_if(found, [&](std::size_t vertex) { return vertex >= heights_.size(); });
  std::ranges::sort(found, {}, [&](std::size_t tier) { return ranks_[tier]; });
  return found;
}

Topology::Tiers Topology::above(std::size_t stream, std::size_t tier) const {
  Tiers found;
  std::set<std::size_t> leading = {tier};
  for (auto at = reach(stream).rbegin(); at != reach(stream).rend(); ++at) {
    if (heights_[*at] <= heights_[tier] ||
        std::ranges::none_of(scenario_.tiers[*at].nexts(),
                             [&](std::size_t next) { return leading.contains(next); }))
      continue;
    leading.insert(*at);
    found.push_back(*at);
  }
  std::ranges::reverse(found);
  return found;
}

void Topology::check_spaces() const {
  std::map<std::string, Tiers> stores;
  for (const StreamSpec& spec : scenario_.streams) {
    for (std::size_t i = 0; spec.space && i < spec.entrances; ++i) {
      Tiers own;
      for_each_from(spec.at + i, [&](std::size_t tier) {
        if (heights_[tier] == 0) own.push_back(tier);
      });
      if (stores.try_emplace(*spec.space, own).first->second != own)
        spec.keys.refuse("space", i > 0 ? "its copies would have this space on different backing stores"
                                        : "another stream has this space on another backing store");
    }
  }
}

void Topology::find_roots(const Graph& graph) {
  boost::disjoint_sets_with_storage<> joined(boost::num_vertices(graph));
  for (std::size_t vertex = 0; vertex < boost::num_vertices(graph); ++vertex) {
    for (const std::size_t next : graph.after(vertex)) joined.union_set(vertex, next);
  }
  // The copies of one stream may enter chains that never meet.
  for (const StreamSpec& stream : scenario_.streams) {
    for (std::size_t i = 1; i < stream.entrances; ++i) joined.union_set(stream.at, stream.at + i);
  }
  std::map<std::size_t, std::size_t> stores;
  for (std::size_t tier = 0; tier < heights_.size(); ++tier) {
    if (heights_[tier] == 0) stores.try_emplace(joined.find_set(tier), tier);
  }
  for (std::size_t tier = 0; tier < heights_.size(); ++tier)
    roots_.push_back(stores.at(joined.find_set(tier)));
}

void Topology::find_columns() {
  columns_.resize(heights_.size());
  widths_.resize(scenario_.streams.size());
  for (const std::size_t tier : std::views::reverse(top_down_)) {
    for (const std::size_t stream : streams_through_[tier])
      columns_[tier] = std::max(columns_[tier], widths_[stream]);
    for (const std::size_t stream : streams_through_[tier]) widths_[stream] = columns_[tier] + 1;
  }
}

void Topology::find_portions() {
  portions_.resize(heights_.size());
  const auto add = [&](std::size_t tier, double share, const ForkSpec* fork) {
    // Parts that meet again are whole, whatever their rounding.
    const double sum = portions_[tier].share.fraction + share;
    portions_[tier] = {{sum > 0.999 ? 1 : sum}, fork != nullptr ? fork : portions_[tier].fork};
  };
  for (const StreamSpec& stream : scenario_.streams) {
    for (std::size_t i = 0; i < stream.entrances; ++i) add(stream.at + i, 1, nullptr);
  }
  std::map<const ForkSpec*, double> passed;  // The tiers that share a fork have the same height.
  for (const std::size_t index : top_down_) {
    const TierSpec& tier = scenario_.tiers[index];
    const Portion own = portions_[index];
    if (own.fork != nullptr) check_below_fork(tier, *own.fork, scenario_.block_size);
    if (tier.next) add(*tier.next, own.share.fraction, own.fork);
    if (!tier.fork) continue;
    const auto [before, is_new] = passed.try_emplace(tier.fork.get());
    const double more = std::min(own.share.fraction, 1 - before->second);
    if (more <= 0 && !is_new) continue;
    before->second += more;
    const Choice<PlacementType>& placement = tier.fork->placement;
    const std::vector<Share> shares =
        placement.type->shares(placement.settings, scenario_.branches_of(*tier.fork));
    for (std::size_t i = 0; i < shares.size(); ++i)
      add(tier.fork->branches[i], more * shares[i].fraction, tier.fork.get());
  }
}

std::string Topology::dot(const std::vector<std::string>& tier_labels,
                          const std::vector<std::string>& edge_labels) const {
  std::string text = "digraph hierarchy {\n";
  for (std::size_t stream = 0; stream < scenario_.streams.size(); ++stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    text += fmt::format("  s{} [label={}, shape=plaintext];\n", stream, dot_string(printable(spec.name)));
    for (std::size_t i = 0; i < spec.entrances; ++i)
      text += fmt::format("  s{} -> t{};\n", stream, spec.at + i);
  }
  std::map<const ForkSpec*, std::size_t> forks;
  for (const std::size_t tier : top_down_) {
    const TierSpec& spec = scenario_.tiers[tier];
    text += fmt::format("  t{} [label={}, shape={}];\n", tier, dot_string(tier_labels[tier]),
                        spec.is_store() ? "cylinder" : "box");
    if (spec.next)
      text += fmt::format("  t{} -> t{} [label={}];\n", tier, *spec.next, dot_string(edge_labels[tier]));
    if (!spec.fork) continue;
    const auto [fork, is_new] = forks.try_emplace(spec.fork.get(), tier);
    text += fmt::format("  t{} -> p{};\n", tier, fork->second);
    if (!is_new) continue;
    text += fmt::format("  p{} [label={}, shape=hexagon];\n", tier, dot_string(edge_labels[tier]));
    for (const std::size_t branch : spec.nexts()) text += fmt::format("  p{} -> t{};\n", tier, branch);
  }
  return text + "}\n";
}

}  // namespace tiersim
