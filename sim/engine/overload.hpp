#pragma once

#include <string>
#include <vector>

#include "tiersim/engine/queue_growth.hpp"
#include "tiersim/engine/station.hpp"
#include "tiersim/metrics/result.hpp"

namespace tiersim {

/// Notices when open loops bring the hierarchy, or their own rate limit, work faster than it is served. It
/// watches the requests, since those that wait for a slot or a block are in no device's queue.
class Overloads {
 public:
  Overloads(const Scenario& scenario, const std::vector<Station>& stations);

  /// For the requests of open loops.
  void arrive(std::uint32_t stream, Blocks size, Nanos now) {
    streams_[stream].arrive(size, now);
    stores_[store_of_[stream]].arrive(size, now);
  }
  void complete(std::uint32_t stream, Blocks size) {
    streams_[stream].complete(size);
    stores_[store_of_[stream]].complete(size);
  }

  /// When an open loop ends, whose rate limit had held its last request for so long.
  void judge_limit(const StreamSpec& stream, Nanos held, Nanos now);
  /// When the last request has completed.
  void report(Timing& timing, Result& result);
  /// When more transfers are under way than the limit.
  [[noreturn]] void refuse(Nanos now) const;

 private:
  /// The one with the longest queue, of those on a stream's path or on any path to a store. It may be null.
  const Station* slowest(std::size_t store, std::optional<std::size_t> stream, Nanos now) const;
  void judge(const QueueGrowth& growth, const Station* station, const Timing& timing);
  std::string message(const Station* station) const;
  void warn(const std::string& text);

  const Scenario& scenario_;
  const std::vector<Station>& stations_;
  std::vector<std::size_t> store_of_;  ///< By stream.
  std::vector<QueueGrowth> streams_;
  std::vector<QueueGrowth>
      stores_;  ///< By tier: all streams that end there, as each alone may be too light to tell.
  std::vector<std::string> warnings_;
};

}  // namespace tiersim
