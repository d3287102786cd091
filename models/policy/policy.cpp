#include "tiersim/policy/policy.hpp"

namespace tiersim {

std::uint64_t PolicySetup::share(std::string_view key) const {
  // The slack lets 0.29 of 100 blocks be 29.
  const double exact = capacity.real() * settings.number(key) + 1e-6;
  return std::clamp<std::uint64_t>(static_cast<std::uint64_t>(exact), 1, BlockTable::most_entries);
}

Parameter out_queue_parameter(const char* name, double fallback) {
  return {.name = name,
          .kind = Kind::number,
          .summary = "Blocks that it remembers without holding them, for each that it can hold.",
          .fallback = fallback,
          .most = 1000,
          .positive = true};
}

double out_queue_ghosts(const Settings& settings) { return settings.number("out_queue"); }

}  // namespace tiersim
