#include "tiersim/scenario/tier_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/choice_reader.hpp"
#include "tiersim/scenario/keys.hpp"
#include "tiersim/scenario/library.hpp"
#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/settings_reader.hpp"

namespace tiersim {
namespace {

/// A member that is left out reads as its default name.
Node member_or_default(const Node& table, const Settings& keys, const std::string& key,
                       const Parameters& declared) {
  if (keys.given(key)) return *table.find(key);
  return Node::of(Settings(declared).text(key), table.origin);
}

std::variant<Blocks, Share> read_capacity(const Settings& keys, Bytes block_size) {
  if (!keys.given("capacity")) {
    keys.refuse("", "`capacity` is missing: a tier with a `next` is a cache, and needs one");
  }
  if (const auto share = keys.find<Share>("capacity")) return *share;
  const auto size = keys.find<Bytes>("capacity");
  if (!size) return Blocks{keys.integer("capacity")};
  if (size->count > 0 && *size < block_size) {
    keys.refuse("capacity",
                fmt::format("{} is less than one block of {}", readable(*size), readable(block_size)));
  }
  return Blocks{size->count / block_size.count};
}

Costs read_costs(const TierSpec& tier) {
  const Settings* written = tier.keys.table("cost");
  const auto cost = [&](std::string_view key, double fallback) {
    return written == nullptr ? fallback : written->find<double>(key).value_or(fallback);
  };
  const double cache_read = tier.is_top ? 0 : 1;
  const double read = cost("read", tier.is_store() ? 20 : cache_read);
  return {read, cost("read_save", read), cost("demote", read), cost("write", read)};
}

void read_cleaning(TierSpec& tier) {
  for (const char* key : {"cleaner", "checkpoint_age"}) {
    if (tier.keys.given(key) && tier.write != WritePolicy::back)
      tier.keys.refuse(key, fmt::format("`{}` needs write = \"back\"", key));
  }
  tier.checkpoint_age = tier.keys.find<std::uint64_t>("checkpoint_age");
  const Settings* cleaner = tier.keys.table("cleaner");
  if (cleaner == nullptr) return;
  const Share threshold{cleaner->number("threshold")};
  const bool sorted = cleaner->flag("sorted");
  const Share target{cleaner->find<double>("target").value_or(sorted ? 0 : threshold.fraction)};
  if (target > threshold) cleaner->refuse("target", "`target` cannot be above `threshold`");
  tier.cleaner = {threshold, target, sorted};
}

void read_cache(const Node& table, const std::string& path, const Catalog& catalog, Bytes block_size,
                TierSpec& tier) {
  tier.capacity = read_capacity(tier.keys, block_size);
  tier.policy = read_choice(member_or_default(table, tier.keys, "policy", keys::tier()), catalog.policies,
                            "policy", path + ".policy");
  const std::string& write = tier.keys.text("write");
  if (write != "through") tier.write = write == "back" ? WritePolicy::back : WritePolicy::around;
  read_cleaning(tier);
  if (const Node* prefetch = table.find("prefetch");
      prefetch != nullptr && !same_word(value_text(*prefetch), "\"none\"")) {
    tier.prefetch = read_choice(*prefetch, catalog.prefetchers, "prefetcher", path + ".prefetch");
  }
  tier.fills_synchronously = tier.keys.find<std::string>("fill") == "synchronous";
  if (const Settings* fill = tier.keys.table("fill"))
    tier.fill_buffer = {Blocks{fill->integer("buffer")}, fill->integer("writers")};
}

void refuse_cache_keys(const Settings& keys) {
  for (const char* key : {"capacity", "policy", "protocol", "write", "cleaner", "checkpoint_age", "fill",
                          "partition", "prefetch"}) {
    if (keys.given(key)) {
      keys.refuse(key,
                  fmt::format("a tier with no `next` is a backing store, which holds everything and takes "
                              "no `{}`; to make it a cache, name the tier below it in `next`",
                              key));
    }
  }
}

void link_tiers(std::vector<TierSpec>& tiers) {
  for (TierSpec& tier : tiers) {
    if (!tier.keys.given("next")) continue;
    tier.next = tier_named(tier.keys, "next", tiers);
    tiers[*tier.next].is_top = false;
  }
  if (std::ranges::none_of(tiers, &TierSpec::is_store)) {
    tiers.back().keys.refuse("next",
                             "every tier has a `next`, so they form a cycle; the backing store has none");
  }
}

}  // namespace

std::size_t tier_named(const Settings& keys, std::string_view key, const std::vector<TierSpec>& tiers) {
  const auto found = std::ranges::find(tiers, keys.text(key), &TierSpec::name);
  if (found != tiers.end()) return static_cast<std::size_t>(found - tiers.begin());
  std::vector<std::string> valid;
  valid.reserve(tiers.size());
  for (const TierSpec& tier : tiers) valid.push_back(tier.name);
  keys.refuse(key, unknown_name("tier", keys.text(key), valid));
}

void read_tiers(const Node& document, const Catalog& catalog, Scenario& scenario) {
  const Node* tables = document.find("tier");
  if (tables == nullptr || !tables->is_table() || tables->children.empty()) {
    scenario.keys.refuse("tier", "expected `[tier.NAME]` tables, or a `hierarchy` that has them");
  }
  if (tables->children.size() > limits::tiers) {
    scenario.keys.refuse("tier", fmt::format("{} tiers are more than the limit of {}",
                                             tables->children.size(), limits::tiers));
  }
  for (const Node& table : tables->children) {
    scenario.tiers.push_back({table.key, read_settings(table, keys::tier(), member_path("tier", table.key))});
  }
  link_tiers(scenario.tiers);
  const auto usual_protocol =
      read_choice(member_or_default(document, scenario.keys, "protocol", keys::top_level()),
                  catalog.protocols, "protocol", "protocol");
  for (std::size_t i = 0; i < scenario.tiers.size(); ++i) {
    const Node& table = tables->children[i];
    const std::string path = member_path("tier", table.key);
    TierSpec& tier = scenario.tiers[i];
    if (tier.next) {
      read_cache(table, path, catalog, scenario.block_size, tier);
      const Node* own = table.find("protocol");
      tier.protocol = own == nullptr ? usual_protocol
                                     : read_choice(*own, catalog.protocols, "protocol", path + ".protocol");
    } else {
      refuse_cache_keys(tier.keys);
    }
    if (const Node* device = table.find("device")) {
      tier.device = read_choice(with_preset(*device, path + ".device"), catalog.devices, "device model",
                                path + ".device", "model");
    }
    if (tier.keys.given("sharing") && !tier.device) tier.keys.refuse("sharing", "`sharing` needs a `device`");
    tier.cost = read_costs(tier);
    tier.backlog = tier.keys.integer("backlog");
  }
}

}  // namespace tiersim
