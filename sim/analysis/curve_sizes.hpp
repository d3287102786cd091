#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "tiersim/core/parameters.hpp"

namespace tiersim {

/// The cache sizes at which a curve is given. Some depend on the footprint, which takes a pass to know.
class CurveSizes {
 public:
  /// A list such as "1000,64MiB,5%", or else that many even steps, or else two sizes for each doubling.
  CurveSizes(std::string_view list, std::size_t steps);

  /// In ascending order, each once.
  std::vector<Blocks> resolve(Blocks footprint, Bytes block_size) const;

 private:
  std::vector<Setting> listed_;
  std::size_t steps_;
};

}  // namespace tiersim
