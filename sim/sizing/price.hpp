#pragma once

#include <compare>

#include "tiersim/scenario/scenario.hpp"

namespace tiersim {

/// In whatever currency the scenario's prices are.
struct Price {
  double amount = 0;

  friend auto operator<=>(Price, Price) = default;
};

/// Of all tiers. Capacities that were shares must have been resolved.
Price price_of(const Scenario& scenario);

}  // namespace tiersim
