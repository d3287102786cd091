#pragma once

#include <memory>
#include <span>

#include "tiersim/hierarchy/background.hpp"
#include "tiersim/hierarchy/cascade.hpp"

namespace tiersim {

/// Serves requests in no time, by the quickest way that the hierarchy allows.
class Counter {
 public:
  struct Setup {
    bool in_batches = true;
    /// Measuring is then the timed loop's affair, and the requests of closed loops have times too.
    bool between_windows = false;
  };

  Counter(Hierarchy& hierarchy, Background& background, Setup setup);
  Counter(const Counter&) = delete;
  Counter& operator=(const Counter&) = delete;
  /// The hierarchy has to be connected again before it serves any more.
  ~Counter();

  /// The turns must be all uncounted or all counted, if measuring has not begun. `any_commands`: a flush, a
  /// discard or a forced write may be among them, or has been.
  void issue(std::span<const Turn> turns, bool any_commands);
  bool measuring() const { return measuring_; }
  void drain();

 private:
  void add_cascade();
  void serve(std::span<const Turn> turns);
  void advance_to(const Turn& turn);
  void begin_measuring(const Turn& first);

  Hierarchy& hierarchy_;
  const Scenario& scenario_ = hierarchy_.scenario();
  Background& background_;
  bool clocked_;  ///< Between windows, even a cleaner with no timer keeps a pace.
  bool all_have_times_;
  bool measuring_;
  std::unique_ptr<Cascade> cascade_;
  bool all_in_cascade_ = false;
};

}  // namespace tiersim
