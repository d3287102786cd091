#pragma once

#include <set>
#include <string>
#include <vector>

#include "tiersim/engine/station.hpp"

namespace tiersim {

/// Notices when open loops bring a station, or their own rate limit, work faster than it is served.
class Overloads {
 public:
  Overloads(const Scenario& scenario, const std::vector<Station>& stations)
      : scenario_(scenario), stations_(stations) {}

  /// When an open loop issues its last request, which its rate limit had held for so long.
  void judge(const StreamSpec& stream, Nanos held, Nanos now);
  /// When more transfers are under way than the limit.
  [[noreturn]] void refuse() const;

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::string message(const Station& station) const;

  const Scenario& scenario_;
  const std::vector<Station>& stations_;
  std::set<const Station*> named_;
  std::vector<std::string> warnings_;
};

}  // namespace tiersim
