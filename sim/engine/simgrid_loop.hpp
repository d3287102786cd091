#pragma once

#include <cstdint>
#include <optional>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// Events in whole nanoseconds, for SimGrid's main loop to drive.
class EventSource {
 public:
  virtual ~EventSource() = default;

  /// Nothing once the run is over.
  virtual std::optional<Nanos> next_time() const = 0;
  /// Retires events in order: this many, unless the run is over first.
  virtual void retire(std::uint32_t count) = 0;
};

/// Runs the events as a resource model of SimGrid's Engine, which is made on the first call and lasts as
/// long as the process. A step of SimGrid costs far more than an event, so one step retires many; the
/// model then runs ahead of SimGrid's clock, which no other model is using.
void run_in_simgrid(EventSource& events, std::uint32_t events_per_step);

}  // namespace tiersim
