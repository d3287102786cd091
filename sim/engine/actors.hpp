#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include "tiersim/hierarchy/operations.hpp"
#include "tiersim/workload/request.hpp"

namespace tiersim {

class SimGridLoop;

/// The actors of a user's SimGrid program, as clients of a timed run in that program's Engine. A request is
/// issued at SimGrid's time, and its actor sleeps until it completes.
class Actors final : Timer {
 public:
  /// What the timed loop does for them.
  struct Inlet {
    Operations* ops = nullptr;
    /// It calls `await` before the request can complete.
    std::function<void(std::uint32_t client, const Request& request)> issue;
    std::function<void()> end;
  };

  /// For an actor. Gives whether the request has succeeded.
  bool call(std::uint32_t client, const Request& request);

  // For the timed loop.

  SimGridLoop& simgrid();
  void connect(Inlet inlet);
  void await(const Operation& request);
  /// Wakes the request's actor. False if it has none.
  bool answer(const Operation& request);

 private:
  struct Call;

  void schedule(std::uint64_t token);
  void on_time(std::uint64_t token) override;

  Inlet inlet_;
  double origin_ = 0;  ///< SimGrid's seconds when the run began.
  bool have_ended_ = false;
  std::uint64_t calls_ = 0;
  std::map<std::uint64_t, std::shared_ptr<Call>> due_;  ///< By number, from 1.
  std::shared_ptr<Call> issuing_;
  std::map<std::uint32_t, std::shared_ptr<Call>> awaited_;  ///< By the index of the operation.
};

}  // namespace tiersim
