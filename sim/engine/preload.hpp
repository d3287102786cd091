#pragma once

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Call it before each request of a client that is served one by one. At every few, it starts to load the
/// memory that they will need. More would leave the processor's cache while other clients have their turns.
inline void preload_upcoming(Hierarchy& hierarchy, Client& client) {
  constexpr std::size_t together = 4;
  const std::span<const Request> upcoming = client.upcoming();
  if (upcoming.size() % together != 0) return;
  hierarchy.top_of(client.stream(), client.number()).preload(together, [&](std::size_t i) {
    return upcoming[i].first;
  });
}

}  // namespace tiersim
