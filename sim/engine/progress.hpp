#pragma once

#include <chrono>
#include <cstddef>

namespace tiersim {

/// A line on standard error, if that is a terminal, with the runs done and an estimate of the time left.
class Progress {
 public:
  /// `saved` runs were done before, and say nothing of how long the others take.
  Progress(std::size_t runs, std::size_t saved);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void advance();
  /// Makes way for a message, until the next `advance`.
  void hide() const;

 private:
  void show() const;

  std::size_t runs_;
  std::size_t saved_;
  std::size_t done_ = 0;
  bool shown_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace tiersim
