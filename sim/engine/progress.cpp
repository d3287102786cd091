#include "tiersim/engine/progress.hpp"

#include <iostream>

#include <fmt/format.h>
#include <unistd.h>

namespace tiersim {
namespace {

constexpr const char* clear_line = "\r\x1B[K";

}  // namespace

Progress::Progress(std::size_t runs, std::size_t saved)
    : runs_(runs), saved_(saved), shown_(runs > 0 && runs + saved > 1 && isatty(STDERR_FILENO) != 0) {
  show();
}

Progress::~Progress() { hide(); }

void Progress::hide() const {
  if (shown_) std::cerr << clear_line;
}

void Progress::advance() {
  ++done_;
  show();
}

void Progress::show() const {
  if (!shown_) return;
  std::cerr << clear_line << fmt::format("{} of {} runs", saved_ + done_, saved_ + runs_);
  if (done_ == 0) return;
  const auto each = (std::chrono::steady_clock::now() - start_) / done_;
  const auto left = std::chrono::ceil<std::chrono::seconds>(each * (runs_ - done_)).count();
  std::cerr << fmt::format(", about {}:{:02}:{:02} left", left / 3600, left / 60 % 60, left % 60);
}

}  // namespace tiersim
