#pragma once

#include <compare>
#include <optional>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// In whatever currency the scenario's prices are.
struct Price {
  double amount = 0;

  friend auto operator<=>(Price, Price) = default;
};

/// Of all tiers. Capacities that were shares must have been resolved.
/// Nothing if a cache that is paid for by the drive does not fit on its drives.
std::optional<Price> price_of(const Scenario& scenario);

}  // namespace tiersim
