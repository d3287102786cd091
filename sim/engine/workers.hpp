#pragma once

#include <cstddef>
#include <functional>
#include <string>

namespace tiersim {

struct JobOutcome {
  enum class Status : char { done = 'd', bad_input = 'i', failed = 'f', missing = 'm' };

  Status status = Status::done;
  std::string text;  ///< What the job gave, or why it did not.

  bool done() const { return status == Status::done; }
};

/// Calls `job` here, and turns what it throws into an outcome.
JobOutcome attempt(const std::function<std::string()>& job);

/// Runs each job in a forked process of its own, up to `parallel` at once, and calls `finished` here as
/// each ends. A process gives a timed run a fresh SimGrid Engine, returns all its memory, and can crash
/// without harm to the others. No worker outlives this process. `starting` is called here before a job's
/// process is made, which inherits what it prepares.
void run_in_workers(std::size_t jobs, std::size_t parallel,
                    const std::function<std::string(std::size_t)>& job,
                    const std::function<void(std::size_t, JobOutcome)>& finished,
                    const std::function<void(std::size_t)>& starting = {});

/// The processors that this process may use.
std::size_t usable_processors();

}  // namespace tiersim
