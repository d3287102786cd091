#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_table.hpp"
#include "tiersim/core/random.hpp"
#include "tiersim/core/registry.hpp"

namespace tiersim {

class Policy;
using Replay = void(Policy&, BlockTable&, Blocks, std::span<const Access>, std::span<bool>);

/// Ranks the blocks of one cache. The cache owns the entries, and calls, for each access, one of:
///
///   on_hit                            the block is there and stays
///   on_remove                         the block is there and leaves: it moves up, or is overwritten
///   admit, [evict if full], on_insert the block is missing and the policy takes it
///   admit                             the block is missing and the policy declines it
///   on_pass                           the block is missing and belongs to another tier
///
/// No other call comes between those of one access.
class Policy {
 public:
  virtual ~Policy() = default;

  virtual void on_hit(Slot slot, const Access& access) = 0;
  virtual bool admit(const Access& /*access*/) { return true; }
  /// Chooses a victim to make room for `incoming`, and stops ranking it.
  virtual Slot evict(const Access& incoming) = 0;
  virtual void on_insert(Slot slot, const Access& access) = 0;
  virtual void on_remove(Slot slot, const Access& access) = 0;
  virtual void on_pass(const Access& /*access*/) {}

  /// The block will be asked for soon: a policy with a table of its own starts to load it.
  virtual void prefetch(BlockKey /*key*/) const {}
  /// How many blocks it ranks, which must be how many the cache has given it.
  virtual std::uint64_t size() const = 0;

  /// `replay_as` for the policy's own class, if `make_policy` made it.
  Replay* replay = nullptr;
};

/// Offers a batch of accesses to a cache with no dirty blocks, whose victims are simply dropped. Given the
/// policy's own final class, the compiler inlines its steps into this loop.
template <class Concrete>
void replay_as(Policy& base, BlockTable& blocks, Blocks capacity, std::span<const Access> accesses,
               std::span<bool> hits) {
  constexpr std::size_t lookahead = 16;
  auto& policy = static_cast<Concrete&>(base);
  const auto prefetch = [&](std::size_t i) {
    blocks.prefetch(accesses[i].key);
    policy.prefetch(accesses[i].key);
  };
  for (std::size_t i = 0; i < std::min(lookahead, accesses.size()); ++i) prefetch(i);
  for (std::size_t i = 0; i < accesses.size(); ++i) {
    if (i + lookahead < accesses.size()) {
      prefetch(i + lookahead);
      blocks.prefetch_entry(accesses[i + lookahead / 2].key);
    }
    const Access& access = accesses[i];
    const Slot slot = blocks.find(access.key);
    hits[i] = slot != Slot::none;
    if (slot != Slot::none) {
      policy.on_hit(slot, access);
    } else if (policy.admit(access)) {
      if (blocks.size() == capacity.count) blocks.erase(policy.evict(access));
      policy.on_insert(blocks.insert(access.key), access);
    }
  }
}

struct PolicySetup {
  BlockTable& blocks;
  Blocks capacity;  ///< At least one.
  const Settings& settings;
  Random random;
};

using MakePolicy = std::function<std::unique_ptr<Policy>(const PolicySetup&)>;

struct PolicyType {
  Declaration about;
  MakePolicy make;
  /// It reads Access::next_read.
  bool needs_future = false;
};

template <class Concrete>
std::unique_ptr<Policy> make_policy(const PolicySetup& setup) {
  auto policy = std::make_unique<Concrete>(setup);
  policy->replay = replay_as<Concrete>;
  return policy;
}

Registry<PolicyType> builtin_policies();

}  // namespace tiersim
