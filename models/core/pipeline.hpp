#pragma once

#include <algorithm>
#include <cstddef>

namespace tiersim {

/// Calls each stage for every index below `count`, in order. The stages take turns at `Gap` indices, each one
/// turn behind the stage before it. Early stages start to load memory, which has arrived by the time that the
/// last one works.
template <std::size_t Gap, class... Stages>
void pipeline(std::size_t count, Stages... stages) {
  constexpr std::size_t step = std::max<std::size_t>(Gap, 1);
  const auto take_turn = [&](auto& stage, std::size_t first) {
    const std::size_t end = first < count ? std::min(first + step, count) : first;
    for (std::size_t index = first; index != end; ++index) stage(index);
  };
  for (std::size_t lead = 0; lead < count + Gap * (sizeof...(Stages) - 1); lead += step) {
    std::size_t first = lead + Gap;  // It wraps to beyond `count` for a stage that has not begun.
    (take_turn(stages, first -= Gap), ...);
  }
}

}  // namespace tiersim
