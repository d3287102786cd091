#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "tiersim/core/registry.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// How a cache and the cache below it co-operate.
struct EdgeRules {
  /// The lower cache gives up a block that the upper one reads, and keeps none that only pass through.
  /// A block that no cache above will keep is read with READ-SAVE, which is exempt.
  bool exclusive = false;
  /// The upper cache hands its clean victims down.
  bool demotes = false;
  bool demotes_before_reading = false;
  /// The upper cache hands down a demoted block that it declines.
  bool forwards_declined = true;
  /// The lower cache keeps a spare of a block that it gives up, or of one that passes through.
  bool spares_hits = false;
  bool spares_misses = false;
  /// Who keeps a block is settled on its way up, by Policy::passes_up.
  bool promotes = false;
};

/// One of the caches that a protocol manages together.
struct ManagedLevel {
  Blocks capacity;
  std::optional<std::size_t> below;   ///< A later level; none for the last.
  std::vector<std::size_t> entering;  ///< Streams that reach it through no other level.
  MakePolicy own_policy;              ///< The tier's own, where the protocol lets it have one.
};

struct GroupSetup {
  const std::vector<ManagedLevel>& levels;  ///< From the top down.
  const Settings& settings;
  const RangeBook* ranges;
  Random random;
};

struct ProtocolType {
  Declaration about;
  std::function<EdgeRules(const Settings&)> rules;
  /// Optional: gives a policy for each of the caches that its edges join, in place of their own.
  std::function<std::vector<MakePolicy>(const GroupSetup&)> manage;
  /// Those that a managed tier may name. If there are none, it may name no policy.
  Texts own_policies;
  bool needs_ranges = false;
  bool needs_chain = false;
  /// As PolicyType::ghosts, for all levels together. The last level holds them.
  std::function<double(const Settings&)> ghosts;
};

/// For `manage`: each level's policy is a `Concrete(setup, shared, level)`.
template <class Concrete, class Shared>
std::vector<MakePolicy> share_between_levels(const std::shared_ptr<Shared>& shared, const GroupSetup& group) {
  std::vector<MakePolicy> policies;
  for (std::size_t level = 0; level < group.levels.size(); ++level) {
    policies.emplace_back([=](const PolicySetup& setup) {
      auto policy = std::make_unique<Concrete>(setup, shared, level);
      policy->loads_by_key = has_own_prefetch<Concrete>;
      return policy;
    });
  }
  return policies;
}

Registry<ProtocolType> builtin_protocols();

}  // namespace tiersim
