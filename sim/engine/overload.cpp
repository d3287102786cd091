#include "tiersim/engine/overload.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/limits.hpp"

namespace tiersim {
namespace {

/// The open loops' queue is long, and has not emptied for much of the time since `start`; or it once held a
/// large part of all that they brought.
bool is_overloaded(const Station& station, Nanos start, Nanos now) {
  constexpr std::uint64_t long_queue = 20;
  constexpr std::uint64_t huge_queue = 1000;
  if (station.open_peak >= huge_queue && station.open_peak * 10 >= station.open_arrivals) return true;
  return station.open_queued >= long_queue && station.open_queued * 200 >= station.open_arrivals &&
         now - station.open_queued_since >= (now - start) / 4;
}

}  // namespace

void Overloads::judge(const StreamSpec& stream, Nanos held, Nanos now) {
  const std::string limited =
      "stream " + quote(stream.name) +
      " arrives faster than its rate limit allows, so its latencies measure only the length of the run";
  if (held.count > 0 && held >= (now - stream.start) / 10 && std::ranges::count(warnings_, limited) == 0)
    warnings_.push_back(limited);
  for (const Station& station : stations_) {
    if (is_overloaded(station, stream.start, now) && named_.insert(&station).second)
      warnings_.push_back(message(station));
  }
}

void Overloads::refuse() const {
  const Station& worst = *std::ranges::max_element(stations_, {}, &Station::open_queued);
  throw InputError(scenario_.tiers[worst.tier].keys.place(),
                   "more than " + with_commas(limits::transfers_under_way) + " transfers are under way; " +
                       (worst.open_queued > 0 ? message(worst) : "lower `depth` or `copies`"));
}

std::string Overloads::message(const Station& station) const {
  return fmt::format(
      "the {} of tier {} is overloaded: requests arrive faster than it serves them, and {} transfers were "
      "queued at once. "
      "Latencies then measure only the length of the run; lower `rate` or `speed`, or use arrival = "
      "\"closed\"",
      station.is_link ? "link" : "device", quote(scenario_.tiers[station.tier].name),
      with_commas(station.open_peak));
}

}  // namespace tiersim
