#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "tiersim/engine/loads.hpp"
#include "tiersim/engine/station_sample.hpp"
#include "tiersim/engine/window_plan.hpp"
#include "tiersim/hierarchy/hierarchy.hpp"

namespace tiersim {

/// Gathers what the windows of a run measure, and weighs it up to figures of the whole run.
class WindowSample {
 public:
  explicit WindowSample(Hierarchy& hierarchy);

  /// The requests that are issued between these two belong to the window.
  void open(const Window& window);
  void close();
  bool is_open() const { return is_open_; }
  bool is_in_burst() const { return is_open_ && windows_.back().window.is_burst; }
  /// Whether all requests of all windows have completed.
  bool is_settled() const { return windows_.empty(); }
  /// All has been issued and has completed.
  void end_requests();
  /// The devices' counts have been reset.
  void begin_measuring();

  /// How long the busiest device or link has been busy since measuring began, but for bursts of cleaning.
  Nanos busiest() const;
  /// The greatest share of that time for which open loops have kept any of them busy.
  Share greatest_open_load() const;

  void on_issue(const Operation& request);
  /// Where the figures of a request go, until `on_complete`. Those of a lead go nowhere.
  StreamTiming& timing_of(const Operation& request);
  void on_complete(const Operation& request);

  /// Gives the streams their latencies and their use of the devices, and the tiers their loads. `timing` has
  /// the begin and the end of the whole run.
  std::vector<TierScale> extend(Timing& timing);
  /// In place of that, if no request has gone untimed. The latencies then have no error.
  void give_unweighted(Timing& timing) const;
  /// After `extend`: the first thing that the windows have not seen in its true share, as the counts show.
  const std::optional<std::string>& misjudged() const { return misjudged_; }

 private:
  using Streams = std::vector<StreamTiming>;
  using Uses = std::vector<std::vector<DeviceUse>>;

  struct Open {
    Window window;
    Streams streams;
    std::uint64_t requests = 0;  ///< Counted reads and writes.
    std::uint64_t outstanding = 0;
  };

  /// A DeviceUse in fractions.
  struct Use {
    double reads = 0;
    double writes = 0;
    double service = 0;
    double wait = 0;

    void add(const DeviceUse& use, double weight);
    DeviceUse rounded(double factor) const;
  };

  /// Groups to which windows are dealt in turn.
  struct Deal {
    std::vector<Streams> groups;
    std::size_t dealt = 0;

    Streams& next() { return groups[dealt++ % groups.size()]; }
    Share share_of(std::size_t group) const;
  };

  void extend_latencies(Timing& timing) const;
  void extend_work(std::size_t station, double factor, TierScale& scale);
  void check(double estimate, std::uint64_t count, const std::string& what);
  Share open_share_of(const Station& station) const;
  void extend_loads(double factor, Timing& timing, std::vector<TierScale>& scales) const;
  void add_uses(double weight);
  void fold_settled();

  const Runtime& runtime_;
  const Topology& topology_;
  const Stations& stations_;
  StationSample work_;
  std::deque<Open> windows_;  ///< With requests yet to complete, or to be issued.
  bool is_open_ = false;
  std::vector<Open*> window_of_;  ///< By the index of a request's operation.
  Uses uses_before_;
  std::vector<std::vector<Use>> uses_;  ///< By stream and column.
  double requests_ = 0;                 ///< That the windows stand for.
  Streams unweighted_;                  ///< All that was timed, in a window or not.
  Streams certain_;
  Deal drawn_;
  Deal bursts_;  ///< Unweighted.
  std::optional<std::string> misjudged_;
};

}  // namespace tiersim
