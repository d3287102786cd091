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
  Gaps(Hierarchy& hierarchy, Background& background, CleaningBursts& bursts, Issuers& issuers, Warmup& warmup,
       Timing& timing);

  /// A window opens, has a request, and closes.
  void on_open();
  void on_issue(std::uint32_t client) { ++paces_[client].requests; }
  void on_close();
  /// Pauses the clients and the agents, so that all that is under way comes to an end.
  void begin();
  /// Once it has. It counts up to so many reads and writes, and gives their number. It stops sooner where the
  /// warm-up or the run ends, a closed loop starts, or a burst of cleaning begins. Then timing goes on.
  std::uint64_t count(std::uint64_t most, bool is_measuring);

 private:
  /// Of the windows so far. Each halves the weight of those before it.
  struct Pace {
    double requests = 0;
    double nanoseconds = 0;
  };

  /// A client within a gap.
  struct Sender {
    Client* client;
    StreamTiming* timing;
    double interval = 0;  ///< Between the requests of a closed loop, and else 0.
    double next = 0;      ///< From the start of the gap.
    Nanos stop;
  };

  struct Sent {
    std::uint64_t requests;
    Nanos until;
  };

  template <class Server>
  Sent send(Server server, std::uint64_t most, bool is_measuring);
  /// Makes it a sender, and gives the time of its first request. A closed loop that has yet to start ends the
  /// gap then.
  Nanos line_up(std::uint32_t client);
  /// `Earliest::never` if it has no more requests.
  Nanos next_time_of(Sender& sender) const;

  Hierarchy& hierarchy_;
  Background& background_;
  CleaningBursts& bursts_;
  Issuers& issuers_;
  Warmup& warmup_;
  Timing& timing_;
  std::vector<Pace> paces_;
  std::vector<Sender> senders_;
  Nanos opened_;
  Nanos date_;  ///< At which the gap begins.
  Nanos end_;   ///< At the latest.
};

}  // namespace tiersim
