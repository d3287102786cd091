#include "tiersim/engine/overload.hpp"

#include <fmt/core.h>

namespace tiersim {

bool is_overloaded(const Station& station, Nanos start, Nanos now) {
  constexpr std::uint64_t long_queue = 20;
  constexpr std::uint64_t huge_queue = 1000;
  if (station.open_peak >= huge_queue && station.open_peak * 10 >= station.open_arrivals) return true;
  return station.open_queued >= long_queue && station.open_queued * 200 >= station.open_arrivals &&
         now - station.open_queued_since >= (now - start) / 4;
}

std::string overload_message(const Station& station, const Scenario& scenario) {
  return fmt::format(
      "the {} of tier {} is overloaded: requests arrive faster than it serves them, and {} transfers were "
      "queued at once. "
      "Latencies then measure only the length of the run; lower `rate` or `speed`, or use arrival = "
      "\"closed\"",
      station.is_link ? "link" : "device", quote(scenario.tiers[station.tier].name),
      with_commas(station.open_peak));
}

}  // namespace tiersim
