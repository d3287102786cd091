#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "tiersim/hierarchy/backlog.hpp"
#include "tiersim/hierarchy/counters.hpp"
#include "tiersim/hierarchy/follow_ups.hpp"
#include "tiersim/hierarchy/losses.hpp"
#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

class Coherence;
class Tier;
class Volumes;

/// What all the parts of one hierarchy share.
struct Runtime {
  Runtime(const Scenario& own, const Volumes& own_volumes) : scenario(own), volumes(own_volumes) {}

  /// The owner of work that counts for this stream.
  Owner owner_for(std::uint32_t stream, bool counted, std::uint32_t client = 0) {
    return {.counters = counted ? streams[stream].tiers.data() : uncounted.data(),
            .counted = counted,
            .client = client,
            .stream = stream,
            .requester = stream};
  }

  /// The time by which caches and agents go. Devices go by the clock, which stands still between windows.
  Nanos date() const { return ops.now() + skipped; }
  /// Where requests are only counted.
  void set_date(Nanos time) { holds_clock ? void(skipped = time - ops.now()) : ops.clock().set(time); }

  Operations ops;
  Nanos skipped;
  bool holds_clock = false;  ///< Timing has begun.
  const Scenario& scenario;
  const Volumes& volumes;
  BackgroundTransfers background{ops};
  FollowUps follow_ups{ops};
  Losses losses;
  Coherence* coherence = nullptr;  ///< If any cache has peers.
  std::vector<Tier*> tiers;
  std::vector<StreamCounters> streams;
  std::vector<TierCounters> uncounted;
  std::vector<std::vector<DeviceUse>> device_uses;  ///< By stream and column.
  std::size_t tiers_down = 0;
  Version latest{};  ///< Of the last request that was issued.
  /// Whether the tiers keep the version of each block, so that a check can tell which write a read got.
  bool keeps_versions = false;
};

}  // namespace tiersim
