#pragma once

#include "tiersim/engine/gaps.hpp"
#include "tiersim/engine/window_sample.hpp"

namespace tiersim {

/// Says when a timed run leaves off timing, and when it goes on.
///
/// Timing begins with a lead before each window. It ends once the window's requests have completed, and no
/// more is under way than usually was meanwhile. So a queue that grows is never dropped: a burst is timed to
/// its end, and an overload to the end of the run. Nor does it end while the next lead would be too short to
/// build the queues up again. A rare burst of cleaning is a window of its own, which stands only for itself.
class Windows {
 public:
  struct Setup {
    WindowPlan plan;
    std::uint64_t position = 0;  ///< The requests that a counted warm-up took.
  };

  Windows(Setup setup, Hierarchy& hierarchy, Background& background, Issuers& issuers, Warmup& warmup,
          Timing& timing);

  void on_issue(const Operation& request);
  /// After that, once the request has been submitted. It may pause the clients.
  void after_issue();
  /// Once they are paused and no operation is left. Gives the requests that it has counted.
  std::uint64_t count_gap(std::uint64_t most);

  void begin_measuring();
  /// When the last request has completed.
  void end_requests();
  /// Turns the figures of what was timed into those of the whole run.
  std::vector<TierScale> extend(Result& result);

  WindowSample sample;

 private:
  void choose_next();
  void begin_burst();
  void close();
  void note_load();
  bool would_a_lead_restore_queues() const;

  WindowPlan plan_;
  Hierarchy& hierarchy_;
  Issuers& issuers_;
  Timing& timing_;
  Background& background_;
  CleaningBursts bursts_;
  Gaps gaps_;
  std::uint64_t position_;         ///< The reads and writes so far.
  Window window_;                  ///< The open one, or the next.
  std::uint64_t start_ = 0;        ///< Where timing must go on for it.
  std::uint64_t timed_until_ = 0;  ///< And how far it goes at least.
  bool is_measuring_ = false;
  bool had_gap_ = false;
  Nanos date_at_begin_;
  Nanos date_at_end_;

  Nanos cost_;
  Share open_load_;
  double backlog_ = 0;  ///< The longest at the end of a window. It is halved at each later one.
  /// Outside bursts of cleaning, since measuring began, or before that since the start.
  std::uint64_t timed_ = 0;
  /// The operations under way at each issue, summed over a lead and its window.
  std::uint64_t levels_ = 0;
  std::uint64_t looks_ = 0;
  std::uint64_t usual_level_ = 0;
};

}  // namespace tiersim
