#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "tiersim/device/level.hpp"
#include "tiersim/engine/simgrid_loop.hpp"
#include "tiersim/engine/task_graph.hpp"
#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {

/// Where transfers take their time: a tier's device, one direction of a link, or a link's latency.
struct Station {
  std::unique_ptr<Device> device;  ///< Null for a latency, which any number of transfers pass at once.
  Nanos latency;
  std::optional<RouteId> route;  ///< In place of both: transfers are flows of SimGrid's.
  std::string network;
  bool downwards = false;
  Bytes carried;
  std::uint32_t tier = 0;  ///< Whose device it is, or whose `link`.
  std::uint32_t height = 0;
  bool is_link = false;
  bool has_own_work = false;

  Level queued;
  /// Of open loops alone, to tell when they overload it.
  std::uint64_t open_arrivals = 0;
  std::uint64_t open_queued = 0;
  std::uint64_t open_peak = 0;
  Nanos open_queued_since;
};

/// The stations of a scenario. Only those that can take time exist.
class Stations {
 public:
  static constexpr StationId none{UINT32_MAX};

  struct Link {
    StationId down = none;
    StationId up = none;
    StationId latency_down = none;
    StationId latency_up = none;
  };

  Stations(const Scenario& scenario, const Topology& topology, SimGridLoop& simgrid);

  Station& operator[](StationId id) { return stations_[static_cast<std::size_t>(id)]; }
  std::vector<Station>& all() { return stations_; }
  StationId device(std::uint32_t tier) const { return devices_[tier]; }
  const Link& link(LinkId id) const { return links_[static_cast<std::size_t>(id)]; }

 private:
  StationId add(Station station);
  Link add_link(const LinkSpec& spec, std::uint32_t tier, std::uint32_t height, SimGridLoop& simgrid);

  std::vector<Station> stations_;
  std::vector<StationId> devices_;
  std::vector<Link> links_;
};

}  // namespace tiersim
