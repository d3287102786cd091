#pragma once

#include <vector>

#include "tiersim/core/earliest.hpp"
#include "tiersim/engine/issuers.hpp"
#include "tiersim/engine/warmup.hpp"
#include "tiersim/hierarchy/background.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Counts the requests between two windows, in the order of their arrivals. A closed loop has none, so it
/// goes on at the pace that it had in the last windows.
class Gaps {
 public:
  Gaps(Hierarchy& hierarchy, Background& background, Issuers& issuers, Warmup& warmup, Timing& timing);

  /// A window opens, has a request, and closes.
  void on_open() { opened_ = issuers_.date(); }
  void on_issue(std::uint32_t client) { ++paces_[client].requests; }
  void on_close();
  /// Pauses the clients and the agents, so that all that is under way comes to an end.
  void begin();
  /// Once it has. It counts up to so many reads and writes, and gives their number. It stops sooner where the
  /// warm-up or the run ends, or a closed loop starts. Then timing goes on.
  std::uint64_t count(std::uint64_t most, bool is_measuring);

 private:
  /// Of the windows so far. Each gap halves the weight of those before it.
  struct Pace {
    double requests = 0;
    double nanoseconds = 0;
    /// Within a gap.
    double interval = 0;
    double next = 0;
    Nanos stop;
  };

  /// Gives the time of each client's first request, and brings `end` forward to where a closed loop starts.
  std::vector<Nanos> line_up(Nanos& end);
  /// `Earliest::never` if it has no more requests.
  Nanos next_time_of(std::uint32_t client);

  Hierarchy& hierarchy_;
  Background& background_;
  Issuers& issuers_;
  Warmup& warmup_;
  Timing& timing_;
  std::vector<Pace> paces_;
  Nanos opened_;
  Nanos date_;
};

}  // namespace tiersim
