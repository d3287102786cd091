#include "tiersim/scenario/drives.hpp"

#include <algorithm>

namespace tiersim {
namespace {

/// A key of the tier's device, if it has one whose model has that key.
template <class T>
std::optional<T> device_key(const TierSpec& tier, std::string_view key) {
  const bool declared =
      tier.device && std::ranges::count(tier.device.type->about.parameters, key, &Parameter::name) > 0;
  return declared ? tier.device.settings.find<T>(key) : std::nullopt;
}

}  // namespace

Drives Drives::of(const TierSpec& tier) {
  return {device_key<std::uint64_t>(tier, "stripes").value_or(1),
          device_key<std::uint64_t>(tier, "mirrors").value_or(1), device_key<Bytes>(tier, "size")};
}

bool outgrows_drives(const TierSpec& tier, Bytes block_size) {
  const Drives drives = Drives::of(tier);
  const auto* capacity = std::get_if<Blocks>(&tier.capacity);
  return drives.size && capacity != nullptr &&
         capacity->real() > static_cast<double>(drives.stripes) * (*drives.size / block_size);
}

}  // namespace tiersim
