#include "tiersim/scenario/link_reader.hpp"

#include <algorithm>

#include "tiersim/scenario/files.hpp"

namespace tiersim {
namespace {

std::optional<LinkSpec> link_into(const TierSpec& tier, const Scenario& scenario) {
  if (const Settings* own = tier.keys.table("link"))
    return LinkSpec{own->get<Nanos>("latency"), own->find<Bandwidth>("bandwidth")};
  const auto name = tier.keys.find<std::string>("link");
  if (!name) return std::nullopt;
  std::vector<std::string> valid;
  for (const Settings& network : scenario.keys.tables("network")) {
    if (network.name() == *name)
      return LinkSpec{network.get<Nanos>("latency"), network.get<Bandwidth>("bandwidth"), *name};
    valid.push_back(network.name());
  }
  tier.keys.refuse("link", unknown_name("network", *name, valid) +
                               (valid.empty() ? "; declare it as `[network.NAME]`" : ""));
}

void place_on_platform(const Node& document, Scenario& scenario) {
  scenario.platform = resolve_path(scenario.keys.text("platform"), document.find("platform")->origin.source);
  if (scenario.keys.given("network"))
    scenario.keys.refuse("network",
                         "`network` and `platform` contradict each other: the platform has the links");
  for (const TierSpec& tier : scenario.tiers) {
    if (tier.keys.given("link"))
      tier.keys.refuse("link", "with a `platform`, the route between two tiers' hosts is their link");
    if (!tier.keys.given("host"))
      tier.keys.refuse("", "`host` is missing: with a `platform`, every tier names its host");
  }
  for (TierSpec& tier : scenario.tiers) {
    if (!tier.next || tier.keys.text("host") == scenario.tiers[*tier.next].keys.text("host")) continue;
    tier.link_below = {.upper_host = tier.keys.text("host"),
                       .lower_host = scenario.tiers[*tier.next].keys.text("host")};
  }
}

}  // namespace

void read_links(const Node& document, Scenario& scenario) {
  if (scenario.keys.given("platform")) return place_on_platform(document, scenario);
  for (TierSpec& tier : scenario.tiers) {
    if (tier.keys.given("host")) tier.keys.refuse("host", "`host` needs a `platform`");
    if (tier.is_top) tier.link_in = link_into(tier, scenario);
    if (tier.next) tier.link_below = link_into(scenario.tiers[*tier.next], scenario);
  }
  for (const Settings& network : scenario.keys.tables("network")) {
    const auto uses = [&](const TierSpec& tier) {
      return tier.keys.find<std::string>("link") == network.name();
    };
    if (std::ranges::none_of(scenario.tiers, uses))
      scenario.warnings.push_back(network.place() + ": no tier has this network as its `link`");
  }
}

}  // namespace tiersim
