#include "tiersim/sizing/floors.hpp"

#include <algorithm>
#include <map>

#include "tiersim/sweep/workers.hpp"

namespace tiersim {
namespace {

/// A drive's mean time for a random read is over its whole surface, and a workload may cover a sliver.
constexpr double device_optimism = 3;
/// A percentile reaches a device's time only if this many times its tail reads there.
constexpr double tail_margin = 2;
constexpr std::size_t most_streams = 16;
constexpr Blocks endless{BlockTable::most_entries};

/// For each tier of a path, an LRU cache that lets no more through than the tiers above it: of their summed
/// size if they are all LRU, and else one that misses only first reads.
std::vector<Blocks> lru_equivalents(const std::vector<const TierSpec*>& path) {
  std::vector<Blocks> sizes = {Blocks{}};
  for (const TierSpec* tier : std::span(path).first(path.size() - 1)) {
    const bool is_lru = !tier->manager && tier->policy.name() == "lru" &&
                        tier->write != WritePolicy::around &&
                        (!tier->protocol || !tier->protocol.type->rules(tier->protocol.settings).promotes);
    sizes.push_back(is_lru ? std::min(sizes.back() + std::get<Blocks>(tier->capacity), endless) : endless);
  }
  return sizes;
}

}  // namespace

Scenario Floors::scenario_of(const Candidate& candidate) const {
  Scenario scenario = study_.scenario(candidate.cell, catalog_);
  for (std::size_t tier = 0; tier < scenario.tiers.size(); ++tier)
    scenario.tiers[tier].capacity = candidate.capacities[tier];
  return scenario;
}

std::vector<std::size_t> Floors::streams_of(const Scenario& scenario) const {
  std::vector<std::size_t> streams;
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
    const StreamSpec& spec = scenario.streams[stream];
    if (spec.name != target_.stream.value_or(spec.name)) continue;
    if (!is_best_alone(scenario, stream) || (spec.trace && spec.trace->split_by_volume)) return {};
    streams.push_back(stream);
  }
  return target_.op == Op::write || streams.size() > most_streams ? std::vector<std::size_t>{} : streams;
}

std::string Floors::workload_of(const Candidate& candidate, std::size_t stream) const {
  const Node document = study_.document(candidate.cell);
  const Node& table = document.find("stream")->children[stream];
  std::string text = key_text(table.key) + value_text(table);
  for (const char* key : {"block_size", "seed", "warmup"})
    text += "\n" + (document.find(key) != nullptr ? value_text(*document.find(key)) : "");
  return text;
}

std::vector<Survey> Floors::take(const std::vector<Job>& jobs) const {
  std::vector<Survey> surveys(jobs.size());
  run_in_workers(
      jobs.size(), jobs_,
      [&](std::size_t i) {
        return Survey::take(scenario_of(*jobs[i].candidate), jobs[i].stream, jobs[i].sizes, inputs_).text();
      },
      [&](std::size_t i, const JobOutcome& outcome) {
        if (outcome.done()) surveys[i] = Survey::parse(outcome.text);
      });
  return surveys;
}

// A figure of several streams together is no lower than that of the quickest.
Nanos Floors::floor_of(const Scenario& scenario, const std::function<Survey(std::size_t)>& survey_of) const {
  const std::optional<Share> tail = target_.tail();
  std::optional<Nanos> lowest;
  for (const std::size_t stream : streams_of(scenario)) {
    const Survey survey = survey_of(stream);
    if (survey.reads.count == 0) return {};
    const std::vector<const TierSpec*> path = path_of(scenario, stream);
    Nanos floor;
    Nanos quickest = Nanos::limit();  // Of the tier and those below it, one of which serves the read.
    for (std::size_t level = path.size(); level-- > 0;) {
      const Choice<DeviceType>& device = path[level]->device;
      quickest = std::min(
          quickest, device ? device.type->read_times(device.settings, scenario.block_size).random : Nanos{});
      const Share share{survey.scattered[level] / (target_.op ? survey.reads : survey.reads + survey.writes)};
      if (!tail || share.fraction > tail_margin * tail->fraction)
        floor = std::max(floor, quickest.scaled((tail ? 1 : share.fraction) / device_optimism));
    }
    lowest = std::min(lowest.value_or(floor), floor);
  }
  return lowest.value_or(Nanos{});
}

Nanos Floors::highest(const Candidate& candidate) const {
  const Scenario scenario = scenario_of(candidate);
  return floor_of(scenario, [&](std::size_t stream) {
    return Survey{.reads = {1}, .scattered = std::vector(path_of(scenario, stream).size(), Blocks{1})};
  });
}

std::vector<Nanos> Floors::by_curves(const std::vector<Candidate>& candidates) const {
  std::map<std::string, std::size_t> job_of;
  std::vector<Job> jobs;
  for (const Candidate& candidate : candidates) {
    const Scenario scenario = scenario_of(candidate);
    for (const std::size_t stream : streams_of(scenario)) {
      const auto [known, added] = job_of.try_emplace(workload_of(candidate, stream), jobs.size());
      std::vector<Blocks>& sizes =
          (added ? jobs.emplace_back(Job{&candidate, stream}) : jobs[known->second]).sizes;
      for (const Blocks size : lru_equivalents(path_of(scenario, stream))) {
        if (!std::ranges::binary_search(sizes, size))
          sizes.insert(std::ranges::lower_bound(sizes, size), size);
      }
    }
  }
  const std::vector<Survey> curves = take(jobs);
  std::vector<Nanos> floors;
  for (const Candidate& candidate : candidates) {
    const Scenario scenario = scenario_of(candidate);
    floors.push_back(floor_of(scenario, [&](std::size_t stream) {
      const std::size_t job = job_of.at(workload_of(candidate, stream));
      const Survey& curve = curves[job];
      Survey survey{curve.reads, curve.writes};
      if (curve.reads.count == 0) return survey;
      for (const Blocks size : lru_equivalents(path_of(scenario, stream))) {
        const auto point = std::ranges::lower_bound(jobs[job].sizes, size) - jobs[job].sizes.begin();
        survey.scattered.push_back(curve.lru_misses[static_cast<std::size_t>(point)]);
      }
      return survey;
    }));
  }
  return floors;
}

std::vector<Nanos> Floors::by_counts(const std::vector<Candidate>& candidates) const {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> job_of;
  std::vector<Job> jobs;
  for (const Candidate& candidate : candidates) {
    for (const std::size_t stream : streams_of(scenario_of(candidate))) {
      job_of[{candidate.cell, stream}] = jobs.size();
      jobs.push_back({&candidate, stream});
    }
  }
  const std::vector<Survey> surveys = take(jobs);
  std::vector<Nanos> floors;
  floors.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    floors.push_back(floor_of(scenario_of(candidate), [&](std::size_t stream) {
      return surveys[job_of.at({candidate.cell, stream})];
    }));
  }
  return floors;
}

}  // namespace tiersim
