#pragma once

#include <cstdint>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// A number that changes over time, and its integral.
class Level {
 public:
  std::int64_t value() const { return value_; }

  void change(Nanos now, std::int64_t by) {
    area_ += static_cast<double>(value_) * (now - since_).real();
    since_ = now;
    value_ += by;
  }

  void restart(Nanos now) {
    area_ = 0;
    begin_ = since_ = now;
  }

  /// These two are since the last restart. The area is in nanoseconds.
  double area(Nanos end) const { return area_ + static_cast<double>(value_) * (end - since_).real(); }
  double mean(Nanos end) const { return end > begin_ ? area(end) / (end - begin_).real() : 0; }

 private:
  std::int64_t value_ = 0;
  Nanos begin_;
  Nanos since_;
  double area_ = 0;
};

}  // namespace tiersim
