#include "tiersim/scenario/tier_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/cache_keys.hpp"
#include "tiersim/scenario/choice_reader.hpp"
#include "tiersim/scenario/drives.hpp"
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

/// `is_first`: every tier above it, if it has any, is empty.
Costs read_costs(const TierSpec& tier, bool is_first) {
  const Settings* written = tier.keys.table("cost");
  const auto cost = [&](std::string_view key, double fallback) {
    return written == nullptr ? fallback : written->find<double>(key).value_or(fallback);
  };
  const double cache_read = is_first || tier.is_empty() ? 0 : 1;
  const double read = cost("read", tier.is_store() ? 20 : cache_read);
  return {read, cost("read_save", read), cost("demote", read), cost("write", read)};
}

void read_cache(const Node& table, const std::string& path, const Catalog& catalog, Bytes block_size,
                TierSpec& tier) {
  tier.capacity = read_capacity(tier.keys, block_size);
  tier.policy = read_choice(member_or_default(table, tier.keys, "policy", keys::tier()), catalog.policies,
                            "policy", path + ".policy");
  const std::string& write = tier.keys.text("write");
  if (write != "through") tier.write = write == "back" ? WritePolicy::back : WritePolicy::around;
  tier.write_back = read_write_back(tier);
  tier.unit = read_unit(tier, block_size);
  tier.admit = read_admit(tier.keys);
  tier.is_volatile = tier.keys.flag("volatile");
  tier.fetches_for_partial_writes = tier.keys.text("partial_writes") == "fetch";
  if (tier.keys.given("spread"))
    tier.keys.refuse("spread", "`spread` is for a store; a cache's device holds its slots side by side");
  if (const Node* prefetch = table.find("prefetch");
      prefetch != nullptr && !same_word(value_text(*prefetch), "\"none\"")) {
    tier.prefetch = read_choice(*prefetch, catalog.prefetchers, "prefetcher", path + ".prefetch");
  }
  tier.fills_synchronously = tier.keys.find<std::string>("fill") == "synchronous";
  if (const Settings* fill = tier.keys.table("fill"))
    tier.fill_buffer = {Blocks{fill->integer("buffer")}, fill->integer("writers")};
}

void read_spread(TierSpec& store) {
  if (!store.keys.given("spread")) return;
  if (!Drives::of(store).size) store.keys.refuse("spread", "`spread` needs a `device` that has a `size`");
  store.spread = Share{store.keys.number("spread")};
}

/// An empty tier keeps only its name, links, device and costs. Its other keys have been checked all the same.
void bypass_empty_tiers(std::vector<TierSpec>& tiers, const Catalog& catalog) {
  std::vector<bool> is_first(tiers.size(), true);
  for (TierSpec& tier : tiers) {
    tier.below = tier.next;
    // The count ends a cycle, which is refused later.
    for (std::size_t steps = 0; tier.below && tiers[*tier.below].is_empty() && steps < tiers.size(); ++steps)
      tier.below = tiers[*tier.below].next;
    if (!tier.is_empty()) {
      if (tier.below) is_first[*tier.below] = false;
      continue;
    }
    const auto lru = catalog.policies.find("lru");
    tier.policy = {lru, Settings(lru->about.parameters)};
    tier.protocol = {};
    tier.prefetch = {};
    tier.write = WritePolicy::through;
    tier.write_back = {};
    tier.unit = {};
    tier.admit.reset();
    tier.fill_buffer.reset();
  }
  for (std::size_t i = 0; i < tiers.size(); ++i) tiers[i].cost = read_costs(tiers[i], is_first[i]);
}

void refuse_cache_keys(const Settings& keys) {
  for (const char* key :
       {"capacity", "policy", "protocol", "write", "cleaner", "checkpoint_age", "fill", "partition",
        "prefetch", "volatile", "partial_writes", "unit", "valid_by", "admit", "index", "copy_limit"}) {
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
    read_spread(tier);
    tier.backlog = tier.keys.integer("backlog");
  }
  bypass_empty_tiers(scenario.tiers, catalog);
  for (std::size_t i = 0; i < scenario.tiers.size(); ++i)
    scenario.tiers[i].index = read_index(scenario.tiers, i);
}

}  // namespace tiersim
