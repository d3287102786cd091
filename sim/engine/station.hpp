#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "tiersim/device/level.hpp"
#include "tiersim/engine/simgrid_loop.hpp"
#include "tiersim/engine/store_map.hpp"
#include "tiersim/engine/task_graph.hpp"
#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {

/// Where transfers take their time: a tier's device, one direction of a link, or a link's latency.
struct Station {
  struct Done {
    std::uint64_t transfers = 0;
    Blocks blocks;
  };

  std::unique_ptr<Device> device;  ///< Null for a latency, which any number of transfers pass at once.
  Nanos latency;
  std::optional<RouteId> route;  ///< In place of both: transfers are flows of SimGrid's.
  std::uint32_t tier = 0;        ///< Whose device it is, or whose `link`.
  std::uint32_t column = 0;      ///< Of that tier.
  bool is_link = false;
  bool downwards = false;
  bool has_own_work = false;
  bool minds_addresses = false;
  bool watched = false;  ///< An agent waits for it to have no I/O of requests.

  /// The planner's: the last run of transfers that used it, and its place among the stations of that run.
  std::uint32_t place_in_run = 0;
  std::uint64_t run = 0;

  /// For the audit. Since timing began: the blocks that it was given, and what it has completed, by kind.
  std::uint64_t planned = 0;
  std::array<Done, 3> done{};

  Level queued;                   ///< At a device, or as flows.
  std::uint64_t request_ios = 0;  ///< Queued or in service.
  Nanos idle_since;               ///< When there last were any.
  BlockKey after_last_write;      ///< In the order of deciding.
  /// For the audit. Since measuring began: the nanoseconds in its queue of the I/Os that have left it.
  double waited = 0;

  std::unique_ptr<StoreMap> map;  ///< Of a store's device.
  std::string network;
  Bytes carried;  ///< By its flows, since measuring began.

  std::string name_in(const Scenario& scenario) const {
    return (is_link ? "the link of tier " : "the device of tier ") + quote(scenario.tiers[tier].name);
  }
  bool is_latency() const { return !device && !route; }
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

  Stations(const Scenario& scenario, const Topology& topology, const Volumes& volumes, SimGridLoop& simgrid);

  Station& operator[](StationId id) { return stations_[static_cast<std::size_t>(id)]; }
  std::vector<Station>& all() { return stations_; }
  StationId device(std::uint32_t tier) const { return devices_[tier]; }
  const Link& link(LinkId id) const { return links_[static_cast<std::size_t>(id)]; }

 private:
  StationId add(Station station);
  Link add_link(const LinkSpec& spec, std::size_t into, const Topology& topology, SimGridLoop& simgrid);

  std::vector<Station> stations_;
  std::vector<StationId> devices_;
  std::vector<Link> links_;
};

}  // namespace tiersim
