#include "tiersim/engine/overload.hpp"

#include <fmt/core.h>

namespace tiersim {

bool is_overloaded(const Station& station, Nanos start, Nanos now) {
  constexpr std::uint64_t long_queue = 20;
  return station.open_queued >= long_queue && station.open_queued * 200 >= station.open_arrivals &&
         now - station.open_queued_since >= (now - start) / 4;
}

std::string overload_message(const Station& station, const Scenario& scenario) {
  return fmt::format(
      "the {} of tier {} is overloaded: requests arrive faster than it serves them, and {} transfers are "
      "queued. "
      "Latencies then measure only the length of the run; lower `rate` or `speed`, or use arrival = "
      "\"closed\"",
      station.is_link ? "link" : "device", quote(scenario.tiers[station.tier].name),
      with_commas(station.open_queued));
}

}  // namespace tiersim
