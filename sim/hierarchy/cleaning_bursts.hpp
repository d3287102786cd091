#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "tiersim/background/agent.hpp"

namespace tiersim {

class Tier;

/// Finds the bursts of cleaning that come too seldom for windows to meet them in their true share. One begins
/// with the first job after a long rest, or with the first that an alarm has begun for as long, since a
/// trickle may go on between the rounds of a timer. Both are known before the job, so none of a burst is lost
/// between windows. It ends when the jobs have, and the write caches below are as empty as before.
class CleaningBursts {
 public:
  /// A rest is long if so many requests pass in it.
  CleaningBursts(std::uint64_t long_rest, std::function<void()> on_begin)
      : long_rest_(long_rest), on_begin_(std::move(on_begin)) {}

  /// Before a job of the host with this number, whose writes end at `sinks`. Gives whether it begins a burst.
  bool before_job(std::uint32_t number, const AgentHost& host, const std::vector<Tier*>& sinks,
                  bool by_alarm);
  void on_request() {
    ++requests_;
    if (any()) end_those_over();
  }
  bool any() const { return !bursts_.empty(); }

 private:
  /// The numbers of requests before a host's last jobs.
  struct Last {
    std::uint64_t job = 0;
    std::uint64_t by_alarm = 0;
  };

  struct Burst {
    const AgentHost* host;
    const std::vector<Tier*>* sinks;
    double cached_before;
  };

  void end_those_over();

  std::uint64_t long_rest_;
  std::function<void()> on_begin_;
  std::uint64_t requests_ = 0;
  std::vector<Last> lasts_;  ///< By host.
  std::vector<Burst> bursts_;
};

}  // namespace tiersim
