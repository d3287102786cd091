#pragma once

#include <cstddef>
#include <span>

namespace tiersim {

/// In the unit of the sample. The interval is from `mean - margin` to `mean + margin`.
struct Estimate {
  double mean = 0;
  double margin = 0;
};

/// 95% confidence intervals of the mean, by Student's t, for samples of one size.
class Confidence {
 public:
  /// At least 2.
  explicit Confidence(std::size_t sample_size);

  Estimate of(std::span<const double> sample) const;

 private:
  double critical_t_;
};

}  // namespace tiersim
