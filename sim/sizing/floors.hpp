#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tiersim/scenario/study.hpp"
#include "tiersim/sizing/price.hpp"
#include "tiersim/sizing/survey.hpp"
#include "tiersim/sizing/target.hpp"

namespace tiersim {

/// One cell of the study, as something to buy.
struct Candidate {
  std::size_t cell = 0;
  Price price;
  std::vector<Blocks> capacities;  ///< By tier.
};

/// Estimates, with no timed run, a figure that a candidate's latency is very unlikely to fall below. It takes
/// each stream alone and with no queues, and counts only its scattered reads, at a third of their devices'
/// times. A floor of 0 says nothing.
class Floors {
 public:
  Floors(const Study& study, const Catalog& catalog, Inputs& inputs, Target target, std::size_t jobs)
      : study_(study), catalog_(catalog), inputs_(inputs), target_(std::move(target)), jobs_(jobs) {}

  /// From one miss-ratio curve for each different stream among all the candidates.
  std::vector<Nanos> by_curves(const std::vector<Candidate>& candidates) const;
  /// From a run in count mode of each.
  std::vector<Nanos> by_counts(const std::vector<Candidate>& candidates) const;
  /// The highest floor that any count could give.
  Nanos highest(const Candidate& candidate) const;

 private:
  struct Job {
    const Candidate* candidate;
    std::size_t stream;
    std::vector<Blocks> sizes;
  };

  Scenario scenario_of(const Candidate& candidate) const;
  /// Those that the target is about; none if any of them defies an estimate.
  std::vector<std::size_t> streams_of(const Scenario& scenario) const;
  /// All that decides a stream's requests, and which of them count.
  std::string workload_of(const Candidate& candidate, std::size_t stream) const;
  /// One that fails has no reads.
  std::vector<Survey> take(const std::vector<Job>& jobs) const;
  Nanos floor_of(const Scenario& scenario, const std::function<Survey(std::size_t stream)>& survey_of) const;

  const Study& study_;
  const Catalog& catalog_;
  Inputs& inputs_;
  Target target_;
  std::size_t jobs_;
};

}  // namespace tiersim
