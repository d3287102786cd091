#include "tiersim/sizing/survey.hpp"

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "tiersim/engine/simulation.hpp"
#include "tiersim/metrics/lru_profile.hpp"

namespace tiersim {
namespace {

class RecentReads {
 public:
  bool is_scattered(const Access& access) {
    constexpr std::uint64_t near = 32;
    if (!is_read(access.op)) return false;
    const bool scattered = std::ranges::none_of(keys_, [&](BlockKey key) {
      return key.volume == access.key.volume && key.block - access.key.block + near <= 2 * near;
    });
    keys_[count_++ % keys_.size()] = access.key;
    return scattered;
  }

 private:
  std::array<BlockKey, 8> keys_{};
  std::size_t count_ = 0;
};

Json counts_of(const std::vector<Blocks>& list) {
  Json counts = Json::array();
  for (const Blocks blocks : list) counts.push_back(blocks.count);
  return counts;
}

std::vector<Blocks> blocks_in(const Json& counts) {
  std::vector<Blocks> list;
  for (const Json& count : counts) list.push_back({count.get<std::uint64_t>()});
  return list;
}

}  // namespace

Survey Survey::take(Scenario scenario, std::size_t stream, std::span<const Blocks> sizes, Inputs& inputs) {
  scenario.mode = Mode::count;
  scenario.bounds = scenario.explain = scenario.interference = false;
  scenario.streams = {StreamSpec(scenario.streams[stream])};
  scenario.streams.front().copies = 1;
  Simulation simulation(std::move(scenario), inputs);
  const std::vector<std::size_t> path = simulation.topology().path(simulation.scenario().streams.front().at);
  Survey survey{.scattered = std::vector<Blocks>(path.size())};
  std::vector<RecentReads> recent(path.size());
  LruProfile lru(std::nullopt, 0);
  for (std::size_t level = 0; level < path.size(); ++level) {
    simulation.tap(path[level], [&, level](const Access& access, bool counted) {
      const bool counts = recent[level].is_scattered(access) && counted;
      survey.scattered[level].count += counts ? 1 : 0;
      if (level == 0 && !sizes.empty()) lru.add(access, counts);
    });
  }
  const RequestCounters requests = simulation.run().streams.front().requests;
  survey.reads = {requests.block_reads};
  survey.writes = {requests.block_writes};
  lru.flush();
  for (const CurvePoint& point : lru.points(sizes)) survey.lru_misses.push_back({point.misses});
  return survey;
}

std::string Survey::text() const {
  return Json::array({reads.count, writes.count, counts_of(scattered), counts_of(lru_misses)}).dump();
}

Survey Survey::parse(const std::string& text) {
  const Json parts = Json::parse(text);
  return {{parts[0].get<std::uint64_t>()},
          {parts[1].get<std::uint64_t>()},
          blocks_in(parts[2]),
          blocks_in(parts[3])};
}

bool is_best_alone(const Scenario& scenario, std::size_t stream) {
  const StreamSpec& spec = scenario.streams[stream];
  const bool among_others = scenario.streams.size() > 1 || spec.copies > 1;
  const bool is_helped = spec.space && (spec.copies > 1 || std::ranges::count(scenario.streams, spec.space,
                                                                              &StreamSpec::space) > 1);
  const bool is_cut_short =
      (spec.stop && spec.arrival != Arrival::poisson) || (among_others && scenario.stops_at_shortest);
  return !is_helped && !is_cut_short && !spec.by_thread &&
         std::ranges::none_of(path_of(scenario, stream),
                              [](const TierSpec* tier) { return bool{tier->prefetch}; });
}

std::vector<const TierSpec*> path_of(const Scenario& scenario, std::size_t stream) {
  std::vector<const TierSpec*> path = {&scenario.tiers[scenario.streams[stream].at]};
  while (const auto next = path.back()->next) path.push_back(&scenario.tiers[*next]);
  return path;
}

}  // namespace tiersim
