#include "tiersim/sizing/price.hpp"

#include <algorithm>
#include <cmath>

namespace tiersim {
namespace {

/// A key of the tier's device, if it has one whose model has that key.
template <class T>
std::optional<T> device_key(const TierSpec& tier, std::string_view key) {
  const bool declared =
      tier.device && std::ranges::count(tier.device.type->about.parameters, key, &Parameter::name) > 0;
  return declared ? tier.device.settings.find<T>(key) : std::nullopt;
}

Price price_of(const TierSpec& tier, const Settings& price, Bytes block_size) {
  constexpr Bytes gigabyte{1'000'000'000};
  const auto stripes = static_cast<double>(device_key<std::uint64_t>(tier, "stripes").value_or(1));
  const auto mirrors = static_cast<double>(device_key<std::uint64_t>(tier, "mirrors").value_or(1));
  double gigabytes = 0;
  if (!tier.is_store()) {
    gigabytes = std::get<Blocks>(tier.capacity).real() * (block_size / gigabyte);
    if (gigabytes == 0) return {};
  } else if (const auto size = device_key<Bytes>(tier, "size")) {
    gigabytes = stripes * (*size / gigabyte);
  } else if (price.number("per_gb") > 0) {
    price.refuse("per_gb",
                 "a store is priced by the `size` of its device, and this one has none; use `per_device`");
  }
  return {mirrors * (price.number("per_gb") * gigabytes + price.number("per_device") * stripes)};
}

}  // namespace

Price price_of(const Scenario& scenario) {
  constexpr double grain = 1e9;  // Sums that differ only by their rounding must tie.
  Price total;
  for (const TierSpec& tier : scenario.tiers) {
    if (const Settings* price = tier.keys.table("price"))
      total.amount += price_of(tier, *price, scenario.block_size).amount;
  }
  return {std::round(total.amount * grain) / grain};
}

}  // namespace tiersim
