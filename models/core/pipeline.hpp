#pragma once

#include <cstddef>

namespace tiersim {

/// Calls each stage for every index below `count`, in order, with each stage `Gap` indices behind the one
/// before it. Early stages start to load memory, which has arrived by the time that the last one works.
template <std::size_t Gap, class... Stages>
void pipeline(std::size_t count, Stages... stages) {
  for (std::size_t lead = 0; lead < count + Gap * (sizeof...(Stages) - 1); ++lead) {
    std::size_t index = lead + Gap;  // It wraps to beyond `count` for a stage that has not begun.
    (((index -= Gap) < count ? stages(index) : void()), ...);
  }
}

}  // namespace tiersim
