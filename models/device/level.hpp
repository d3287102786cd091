#pragma once

#include <cstdint>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// A number that changes over time, and its integral.
class Level {
 public:
  std::int64_t value() const { return value_; }

  void change(Nanos now, std::int64_t by) {
    value_ += by;
    offset_ += Int128{by} * now.count;
  }

  void restart(Nanos now) {
    begin_ = now;
    offset_ = Int128{value_} * now.count;
  }

  /// These two are since the last restart. The area is in nanoseconds.
  double area(Nanos end) const { return static_cast<double>(Int128{value_} * end.count - offset_); }
  double mean(Nanos end) const { return end > begin_ ? area(end) / (end - begin_).real() : 0; }

 private:
  std::int64_t value_ = 0;
  Nanos begin_;
  Int128 offset_ = 0;  ///< The area is the value times the time, less this.
};

}  // namespace tiersim
