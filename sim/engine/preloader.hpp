#pragma once

#include <algorithm>
#include <utility>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Preloads the memory that a client's next requests will need, where requests are served one by one.
///
/// Among many clients, what is loaded before a wait has left the processor's cache after it. So one that has
/// just got its turn loads only for the few requests until it is likely to wait again.
class Preloader {
 public:
  /// Before each of its requests.
  void load_coming(Hierarchy& hierarchy, Client& client) {
    constexpr std::size_t until_next_wait = 3;
    const bool goes_on = std::exchange(last_client_, &client) == &client;
    if (goes_on && --loaded_ > 0) return;
    const std::span<const Request> upcoming = client.upcoming();
    loaded_ = std::min(upcoming.size(), goes_on ? Tier::preloaded_together : until_next_wait);
    hierarchy.top_of(client.stream(), client.number()).preload(loaded_, [&](std::size_t i) {
      return upcoming[i].first;
    });
  }

 private:
  const Client* last_client_ = nullptr;
  std::size_t loaded_ = 0;  ///< Of its requests, from the last that was served on.
};

}  // namespace tiersim
