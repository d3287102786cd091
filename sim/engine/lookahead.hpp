#pragma once

#include <array>

#include "tiersim/engine/issuers.hpp"
#include "tiersim/engine/watcher.hpp"

namespace tiersim {

/// With hundreds of clients and servers, their state has left the processor's cache before it is next used,
/// and each part is found only through the one before. This loads it a part at a time for events that are
/// about to happen. It changes no result.
class Lookahead {
 public:
  Lookahead(const Scene& scene, const EventQueue& events, Issuers& issuers)
      : hierarchy_(scene.hierarchy),
        graph_(scene.graph),
        stations_(scene.stations),
        events_(events),
        issuers_(issuers) {}

  /// For each event, as it leaves the queue.
  void follow(Event event) {
    if (const Ring<Scheduled>* lane = events_.lane_of_last()) look_along(*lane, event.kind);
  }

 private:
  /// The next request of a client, as far as it has been loaded.
  struct Coming {
    Client* client = nullptr;
    const Request* request = nullptr;
    const Tier* tier = nullptr;
    BlockKey key;
  };

  void look_along(const Ring<Scheduled>& lane, EventKind kind);
  /// Takes in a client that will soon issue, and moves each earlier one on by a stage.
  void expect(std::uint32_t client);
  Coming& at_stage(std::size_t stage) { return coming_[(expected_ - stage) % coming_.size()]; }

  Hierarchy& hierarchy_;
  TaskGraph& graph_;
  Stations& stations_;
  const EventQueue& events_;
  Issuers& issuers_;
  std::array<Coming, 8> coming_;
  std::size_t expected_ = 0;
};

}  // namespace tiersim
