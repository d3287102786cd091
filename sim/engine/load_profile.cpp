#include "tiersim/engine/load_profile.hpp"

#include <algorithm>

#include "tiersim/core/earliest.hpp"

namespace tiersim {
namespace {

void add_arrival(LoadProfile& profile, std::uint64_t number, const Request& request) {
  constexpr std::size_t most_slices = 1U << 15U;
  std::vector<LoadProfile::Slice>& slices = profile.slices;
  const bool begins_slice = (number & (profile.slice_length - 1)) == 0;
  if (begins_slice && slices.size() == most_slices) {
    for (std::size_t i = 0; i < most_slices / 2; ++i)
      slices[i] = {slices[2 * i + 1].end, slices[2 * i].blocks + slices[2 * i + 1].blocks};
    slices.resize(most_slices / 2);
    profile.slice_length *= 2;
  }
  if (begins_slice) slices.emplace_back();
  slices.back() = {request.time, slices.back().blocks + Blocks{request.blocks}};
  profile.blocks.count += request.blocks;
}

LoadProfile of_open_loops(std::vector<Client> clients, bool stops_at_shortest) {
  LoadProfile profile;
  const auto next_arrival = [&](std::size_t index) {
    const std::span<const Request> upcoming = clients[index].upcoming();
    return upcoming.empty() ? Earliest::never : upcoming.front().time;
  };
  std::uint64_t requests = 0;
  for (Earliest order(clients.size(), next_arrival); order.time() != Earliest::never;) {
    Client& client = clients[order.index()];
    if (const Request& request = client.upcoming().front(); moves_data(request.op))
      add_arrival(profile, requests++, request);
    client.advance();
    if (client.upcoming().empty() && stops_at_shortest) break;
    order.postpone(next_arrival(order.index()));
  }
  profile.requests = requests;
  return profile;
}

std::optional<std::uint64_t> requests_of(Workload& workload, std::size_t stream) {
  const StreamSpec& spec = workload.scenario().streams[stream];
  if (spec.stop) return std::nullopt;
  if (!spec.trace) {
    if (!spec.keys.given("requests")) return spec.limit;
    return std::min(lengthened(spec.keys.integer("requests"), workload.scenario().length_factor),
                    spec.limit.value_or(UINT64_MAX));
  }
  std::uint64_t requests = 0;
  for (Client& client : workload.clients(stream))
    client.drain([&](const Request& /*request*/) { ++requests; });
  return requests;
}

std::optional<std::uint64_t> requests_of(Workload& workload) {
  const Scenario& scenario = workload.scenario();
  if (scenario.stops_at_shortest && scenario.streams.size() > 1) return std::nullopt;
  Blocks all;
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
    const std::optional<std::uint64_t> own = requests_of(workload, stream);
    if (!own) return std::nullopt;
    all = Blocks::nearest(all.real() +
                          static_cast<double>(*own) * static_cast<double>(scenario.streams[stream].copies));
  }
  return all.count;
}

/// Poisson arrivals keep their shape when they are thinned, so a long run needs only one in so many.
LoadProfile of_one_in(std::uint64_t many, Workload& workload) {
  Scenario scenario = workload.scenario();
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream) {
    scenario.streams[stream].limit = requests_of(workload, stream).value_or(0) / many + 1;
    scenario.streams[stream].rate_per_second /= static_cast<double>(many);
  }
  Inputs none;
  Workload thinned(std::move(scenario), none);
  LoadProfile profile = of_open_loops(thinned.clients(), false);
  profile.requests = requests_of(workload);
  profile.slice_length *= many;
  profile.blocks = profile.blocks * many;
  for (LoadProfile::Slice& slice : profile.slices) slice.blocks = slice.blocks * many;
  return profile;
}

}  // namespace

LoadProfile LoadProfile::of(Workload& workload, std::uint64_t most_drawn) {
  const Scenario& scenario = workload.scenario();
  const auto varies = [](const StreamSpec& stream) {
    return stream.trace || stream.daily || stream.burst || stream.stop;
  };
  if (scenario.has_closed_loop() || std::ranges::none_of(scenario.streams, varies))
    return {.requests = requests_of(workload)};
  const auto is_drawn = [](const StreamSpec& stream) {
    return !stream.trace && stream.arrival == Arrival::poisson;
  };
  const std::uint64_t drawn =
      std::ranges::all_of(scenario.streams, is_drawn) ? requests_of(workload).value_or(0) : 0;
  return drawn > most_drawn ? of_one_in(drawn / most_drawn + 1, workload)
                            : of_open_loops(workload.clients(), scenario.stops_at_shortest);
}

}  // namespace tiersim
