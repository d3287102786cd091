#include "tiersim/engine/station.hpp"

#include "tiersim/device/fixed.hpp"

namespace tiersim {
namespace {

std::optional<Bytes> capacity_of(const TierSpec& tier, Bytes block_size) {
  if (tier.is_store()) return std::nullopt;
  return block_size.scaled(std::get<Blocks>(tier.capacity).real());
}

}  // namespace

Stations::Stations(const Scenario& scenario, const Topology& topology)
    : devices_(scenario.tiers.size(), none), links_(2 * scenario.tiers.size()) {
  for (std::uint32_t tier = 0; tier < scenario.tiers.size(); ++tier) {
    const TierSpec& spec = scenario.tiers[tier];
    const std::uint32_t height = topology.height(tier);
    if (spec.device) {
      const Random random = Random(scenario.seed).for_name("device").for_name(spec.name);
      devices_[tier] =
          add({.device = spec.device.type->make({spec.device.settings, scenario.block_size, random,
                                                 capacity_of(spec, scenario.block_size)}),
               .tier = tier,
               .height = height});
    }
    if (spec.link && spec.is_top) links_[scenario.tiers.size() + tier] = add_link(*spec.link, tier, height);
    if (!spec.next) continue;
    if (const auto& link = scenario.tiers[*spec.next].link) {
      links_[tier] = add_link(*link, static_cast<std::uint32_t>(*spec.next), height - 1);
    }
  }
}

StationId Stations::add(Station station) {
  station.has_own_work = station.device && station.device->has_own_work();
  stations_.push_back(std::move(station));
  return static_cast<StationId>(stations_.size() - 1);
}

Stations::Link Stations::add_link(const LinkSpec& spec, std::uint32_t tier, std::uint32_t height) {
  const auto add_part = [&](std::unique_ptr<Device> device) {
    return add({.device = std::move(device),
                .latency = spec.latency,
                .tier = tier,
                .height = height,
                .is_link = true});
  };
  Link link;
  if (spec.bandwidth) {
    link.down = add_part(make_fixed_device({.bandwidth = spec.bandwidth}));
    link.up = add_part(make_fixed_device({.bandwidth = spec.bandwidth}));
  }
  if (spec.latency.count > 0) link.latency = add_part(nullptr);
  return link;
}

}  // namespace tiersim
