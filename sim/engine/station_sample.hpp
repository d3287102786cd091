#pragma once

#include <vector>

#include "tiersim/hierarchy/link.hpp"

namespace tiersim {

/// Weighs up what the devices and links do within windows.
class StationSample {
 public:
  /// In fractions, with times in nanoseconds. The last four are a disk's.
  struct Work {
    double busy = 0;
    double busiest = 0;  ///< Of its drives.
    double host_busy = 0;
    double queued = 0;  ///< Summed over its transfers.
    double carried = 0;
    double read = 0;  ///< These two in blocks.
    double written = 0;
    double accesses = 0;
    double merged = 0;
    double seek = 0;
    double rotation = 0;

    void add(const Work& more, double weight);
  };

  /// Measuring has just begun.
  StationSample(const Stations& stations, Nanos now);

  /// Adds what they have done since the last call, with this weight. A burst of cleaning is not usual.
  void weigh(Nanos now, double weight, bool is_usual);

  /// By station, up to that call: all that was timed, the weighted sum, and what was usual.
  std::vector<Work> seen;
  std::vector<Work> whole;
  std::vector<Work> usual;
  Nanos usual_time;

 private:
  Work work_of(const Station& station, Nanos now) const;

  const Stations* stations_;
  Nanos since_;
  Nanos weighed_at_;
  std::vector<Work> last_;
};

}  // namespace tiersim
