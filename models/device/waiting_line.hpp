#pragma once

#include "tiersim/core/ring.hpp"
#include "tiersim/device/device.hpp"

namespace tiersim {

/// First come first served, but for background work, which may be made to wait behind all the rest.
template <class T>
class WaitingLine {
 public:
  explicit WaitingLine(bool foreground_first) : foreground_first_(foreground_first) {}

  bool defers() const { return foreground_first_; }
  bool empty() const { return first_.empty() && deferred_.empty(); }
  /// Whether all that waits has been put behind.
  bool only_deferred() const { return first_.empty(); }
  const T& front() const { return first_.empty() ? deferred_.front() : first_.front(); }

  void push(const T& item, Urgency urgency) {
    (foreground_first_ && urgency == Urgency::background ? deferred_ : first_).push(item);
  }
  T pop() { return first_.empty() ? deferred_.pop() : first_.pop(); }

 private:
  bool foreground_first_;
  Ring<T> first_;
  Ring<T> deferred_;
};

inline Parameter priority_parameter() {
  return {.name = "priority",
          .summary = "Whether foreground I/O goes ahead of fills, demotes and other background I/O.",
          .fallback = std::string("none"),
          .choices = {"none", "foreground"}};
}

inline bool foreground_first(const Settings& settings) { return settings.text("priority") == "foreground"; }

}  // namespace tiersim
