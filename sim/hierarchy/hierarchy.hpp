#pragma once

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "tiersim/hierarchy/cache_factory.hpp"
#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/router.hpp"
#include "tiersim/hierarchy/tier.hpp"

namespace tiersim {

class Failures;
class Network;
class TimedParts;

/// By tier, for those whose policy is offline.
using Futures = std::map<std::size_t, Future>;

/// The parts of a scenario, joined by their ports, for one pass of its workload. Its caches are empty at
/// first.
class Hierarchy {
 public:
  /// A tier whose future is still being recorded holds nothing, and nor do the tiers below it.
  Hierarchy(const Scenario& scenario, const Topology& topology, const CacheFactory& cache_factory,
            Futures& futures, bool keeps_versions = false);
  Hierarchy(const Hierarchy&) = delete;
  Hierarchy& operator=(const Hierarchy&) = delete;
  ~Hierarchy();

  const Scenario& scenario() const { return runtime_.scenario; }
  const Topology& topology() const { return topology_; }
  Runtime& runtime() { return runtime_; }
  Operations& ops() { return runtime_.ops; }
  const std::vector<Tier*>& tiers() const { return runtime_.tiers; }
  std::deque<Branches>& branches() { return branches_; }
  Router& router_of(const Tier& tier) const { return *routers_by_tier_[tier.index]; }
  Failures& failures() const { return *failures_; }
  /// Once timing has begun.
  const TimedParts& timed_parts() const { return *timed_parts_; }

  /// The tier at which a copy of a stream enters.
  Tier& top_of(std::uint32_t stream, std::uint32_t client) const {
    return *tiers()[top_index(stream, client)];
  }

  /// Adds the devices and the links. Until then, as in count mode, nothing takes time.
  void begin_timing(const Volumes& volumes, Network& network);
  /// From then on: takes the devices and the links away between windows, and puts them back. No operation may
  /// be under way.
  void set_timed(bool is_timed);
  /// Joins the ports anew. `batched` is the tier that has been given a cascade as its `entry`.
  void connect(const Tier* batched = nullptr);
  /// At the end of the warm-up.
  void begin_measuring();

  /// Counts a request, and makes the job that stands for it. One that is not `counted` is part of the
  /// warm-up.
  Operation& begin_request(const Request& request, std::uint32_t stream, bool counted, std::uint32_t client);
  /// Sends its blocks into the hierarchy. The job waits for them.
  void submit(Operation& request);
  /// Once they have ended. Gives whether it has succeeded.
  bool end_request(Operation& request) {
    if (request.access.op == Op::flush && runtime_.losses.has_spoilt(request, topology_))
      request.status = Status::interrupted;
    if (request.failed() && request.owner.counted) ++runtime_.streams[request.owner.stream].requests.failed;
    return !request.failed();
  }

  /// All three, where nothing takes time.
  void serve(const Request& request, std::uint32_t stream, bool counted);
  /// A marker goes only to the prefetchers that the stream can reach.
  void mark(const Request& marker, std::uint32_t stream) const;

  /// Checks the caches' invariants, and gives each stream's counters.
  std::vector<StreamCounters> finish();

 private:
  std::uint32_t top_index(std::uint32_t stream, std::uint32_t client) const {
    const StreamSpec& spec = scenario().streams[stream];
    return static_cast<std::uint32_t>(spec.entrances == 1 ? spec.at : spec.at + client % spec.entrances);
  }
  void add_branches();
  void find_upper_branches();
  void add_router(Tier& tier);
  static bool can_serve(const Tier& top, const Operation& request);

  Runtime runtime_;
  const Topology& topology_;
  std::vector<bool> idle_;
  std::vector<std::unique_ptr<Tier>> tiers_;
  std::deque<Branches> branches_;
  std::unique_ptr<Failures> failures_;
  std::unique_ptr<Coherence> coherence_;
  std::unique_ptr<TimedParts> timed_parts_;
  /// Like clients share one, which so stays in the processor's cache.
  std::map<std::pair<const Branches*, std::vector<Port*>>, Router> routers_;
  std::vector<Router*> routers_by_tier_;
};

}  // namespace tiersim
