#pragma once

#include <chrono>
#include <cstddef>

namespace tiersim {

/// A line on standard error, if that is a terminal, with the cells done and an estimate of the time left.
class Progress {
 public:
  explicit Progress(std::size_t cells);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void advance();

 private:
  void show() const;

  std::size_t cells_;
  std::size_t done_ = 0;
  bool shown_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace tiersim
