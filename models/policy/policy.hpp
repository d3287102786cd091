#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_table.hpp"
#include "tiersim/core/details.hpp"
#include "tiersim/core/pipeline.hpp"
#include "tiersim/core/random.hpp"
#include "tiersim/core/registry.hpp"
#include "tiersim/core/tier_view.hpp"

namespace tiersim {

class RangeBook;

/// A policy's answer to a miss.
struct alignas(8) Admission {
  bool keeps = true;
  /// It evicts for the block even if the cache has room, since that room is set aside for others.
  bool replaces = false;
  /// It holds the block only in passing, so the tiers below should keep theirs.
  bool in_passing = false;
  /// With `replaces`: several blocks leave together, so `evict` is called until it gives none.
  bool clears = false;
  /// A write-back tier keeps this write as a clean block, and passes it on.
  bool writes_through = false;

  explicit operator bool() const { return keeps; }
};

/// Where the blocks lie on the device of a cache whose policy decides that.
struct CacheLayout {
  SlotArray<Slot> places;  ///< By slot, from 1 to the capacity. A block with none lies at its slot.
  /// A log rewrites no block in place: a write removes the old copy and offers the block anew.
  bool is_log = true;
  Blocks gathered{1};  ///< Of a log: clean blocks wait in memory until this many can be written together.
  /// It has come to use places again, though holes may keep the cache from being full.
  bool wrapped = false;
  Blocks pinned;   ///< Places that cannot be used again until dirty blocks near them are written down.
  Blocks bucket;   ///< Places are pinned this many at a time.
  Bytes overhead;  ///< What it has had to write so far beside the blocks, such as its index.
  /// If not 0, a block of its journal is written this long after the first write that it has yet to record.
  Nanos journal_delay;
  std::uint64_t commits = 0;  ///< How often its journal has had to follow the overhead at once.

  Slot place_of(Slot slot) const {
    return places.holds(slot) && places[slot] != Slot::none ? places[slot] : slot;
  }
};

class Policy;
using Replay = void(Policy&, BlockTable&, Blocks, std::span<const Access>, std::span<bool>);

/// Ranks the blocks of one cache. The cache owns the entries, and calls, for each access, one of:
///
///   on_hit                            the block is there and stays
///   on_remove                         the block is there and leaves: it moves up, is overwritten or dropped
///   admit, [evict if full], on_insert the block is missing and the policy takes it
///   admit                             the block is missing and the policy declines it
///   on_pass                           the block is missing and belongs to another tier
///
/// No other call comes between those of one access. A protocol that keeps spare copies may also call
/// `evict` alone.
///
/// An entry may also be a unit or an object. Units are all of one size, and the capacity then counts them. An
/// object has `Access::size` blocks, which the table keeps, and `evict` is called until it fits.
class Policy {
 public:
  virtual ~Policy() = default;

  virtual void on_hit(Slot slot, const Access& access) = 0;
  virtual Admission admit(const Access& /*access*/) { return {}; }
  /// Chooses a victim to make room for `incoming`, and stops ranking it.
  virtual Slot evict(const Access& incoming) = 0;
  virtual void on_insert(Slot slot, const Access& access) = 0;
  virtual void on_remove(Slot slot, const Access& access) = 0;
  virtual void on_pass(const Access& /*access*/) {}

  /// Whether a block, or the victim just chosen, is held only in passing: it is not demoted.
  virtual bool is_passing(Slot /*slot*/) const { return false; }
  /// Under PROMOTE: whether to pass a block up instead of keeping it.
  virtual bool passes_up() { return false; }
  /// For a fill buffer, which drops the blocks that are worth least.
  virtual double worth(Slot /*slot*/) const { return 0; }
  /// If it decides where blocks lie on its device. It lasts as long as the policy.
  virtual const CacheLayout* layout() const { return nullptr; }

  /// Whether it wants to hear when a block becomes dirty or clean. That may be of one that it no longer
  /// ranks.
  virtual bool minds_dirt() const { return false; }
  virtual void on_dirty(Slot /*slot*/) {}
  virtual void on_clean(Slot /*slot*/) {}
  /// If it minds dirt: a dirty block that it wants written down, or none. It asks for each once.
  virtual Slot take_to_clean() { return Slot::none; }
  /// If its type `follows_clock`: comes before each request that reaches the tier.
  virtual void on_time(Nanos /*now*/) {}

  /// When the run ends: what it learnt, and what the user should know.
  virtual void report(Details& /*details*/, std::vector<std::string>& /*warnings*/) const {}

  /// For speed only, and only for what BlockTable::load_along cannot load. A block will be asked for soon,
  /// and these are called in turn. `likely` is a guess at its slot, and may be stale or none.
  virtual void prefetch(BlockKey /*key*/) const {}
  virtual void prefetch_entry(BlockKey /*key*/) const {}
  virtual void prefetch_place(Slot /*likely*/) const {}
  /// The same for its slot in the table of ghosts that is loaded along.
  virtual void prefetch_ghost_place(Slot /*likely*/) const {}
  /// How many blocks it ranks, which must be how many the cache has given it.
  virtual std::uint64_t size() const = 0;

  /// `replay_as` for the policy's own class, if `make_policy` made it.
  Replay* replay = nullptr;
  /// If not, `prefetch` and `prefetch_entry` need not be called.
  bool loads_by_key = true;
};

/// Whether a class has a `prefetch` or a `prefetch_entry` of its own.
template <class Concrete>
constexpr bool has_own_prefetch = !requires {
  requires std::is_same_v<decltype(&Concrete::prefetch), decltype(&Policy::prefetch)>;
  requires std::is_same_v<decltype(&Concrete::prefetch_entry), decltype(&Policy::prefetch_entry)>;
};

template <class Concrete>
constexpr bool has_ghost_places =
    !std::is_same_v<decltype(&Concrete::prefetch_ghost_place), decltype(&Policy::prefetch_ghost_place)>;

/// The step of `replay_as` where there are objects. `slot` is that of the key, if it has one.
void replay_object(Policy& policy, BlockTable& blocks, Blocks capacity, const Access& access, Slot slot);

/// Offers a batch of accesses to a cache with no dirty blocks, whose victims are simply dropped. Given the
/// policy's own final class, the compiler inlines its steps into this loop.
template <class Concrete>
[[gnu::flatten]] void replay_as(Policy& base, BlockTable& blocks, Blocks capacity,
                                std::span<const Access> accesses, std::span<bool> hits) {
  auto& policy = static_cast<Concrete&>(base);
  constexpr std::size_t gap = 8;
  constexpr std::size_t under_way = 4 * gap;
  std::array<std::uint64_t, under_way> hashes{};
  std::array<Slot, under_way> likely{};
  pipeline<gap>(
      accesses.size(),
      [&](std::size_t i) {
        blocks.prefetch(hashes[i % under_way] = accesses[i].key.hash());
        policy.prefetch(accesses[i].key);
      },
      [&](std::size_t i) {
        likely[i % under_way] = blocks.prefetch_entry(hashes[i % under_way]);
        policy.prefetch_entry(accesses[i].key);
      },
      [&](std::size_t i) {
        policy.prefetch_place(likely[i % under_way]);
        if constexpr (has_ghost_places<Concrete>)
          policy.prefetch_ghost_place(blocks.likely_ghost(hashes[i % under_way]));
      },
      [&](std::size_t i) {
        const Access& access = accesses[i];
        const Slot slot = blocks.find(access.key, hashes[i % under_way]);
        hits[i] = slot != Slot::none;
        if (access.size > 1 || blocks.has_sizes()) [[unlikely]] {
          replay_object(policy, blocks, capacity, access, slot);
        } else if (slot != Slot::none) {
          policy.on_hit(slot, access);
        } else if (const Admission admission = policy.admit(access)) {
          const std::uint64_t hash = hashes[i % under_way];
          Slot victim =
              blocks.size() == capacity.count || admission.replaces ? policy.evict(access) : Slot::none;
          for (; admission.clears && victim != Slot::none; victim = policy.evict(access))
            blocks.erase(victim);
          policy.on_insert(victim != Slot::none ? blocks.replace(victim, access.key, hash)
                                                : blocks.insert(access.key, hash),
                           access);
        }
      });
}

/// What a policy may know of the run around it.
struct Surroundings {
  const RangeBook* ranges = nullptr;  ///< If it needs them.
  /// "oltp: table=orders", for a stream and one of its hint sets.
  std::function<std::string(std::uint32_t, std::uint32_t)> hint_set_name;
  /// What a hit saves over a read from below, if both have a device.
  std::optional<Nanos> random_gain;
  std::optional<Nanos> sequential_gain;
  bool pays_for_ghosts = false;  ///< Room for as many as `PolicyType::ghosts` gives was taken from its cache.
  Bytes block_size{4096};        ///< Of what it ranks, which is a unit at a tier that has units.
  std::shared_ptr<TierView> tier = std::make_shared<TierView>();
};

struct PolicySetup {
  BlockTable& blocks;
  Blocks capacity;  ///< At least one.
  const Settings& settings;
  Random random;
  const Surroundings& surroundings;

  /// The capacity times a setting, rounded down, and at least one block.
  std::uint64_t share(std::string_view key) const;
};

/// Declares how many evicted blocks a policy remembers, and reads that back under the name "out_queue".
Parameter out_queue_parameter(const char* name, double fallback);
double out_queue_ghosts(const Settings& settings);

using MakePolicy = std::function<std::unique_ptr<Policy>(const PolicySetup&)>;

/// The hints without which a policy would be some other policy.
enum class Needs : std::uint8_t { nothing, ranges, write_hints, any_hints };

struct PolicyType {
  Declaration about;
  MakePolicy make;
  /// It reads Access::next_read.
  bool needs_future = false;
  Needs needs = Needs::nothing;
  /// Optional: how many blocks that it does not hold it remembers, for each that it can hold.
  std::function<double(const Settings&)> ghosts;
  bool follows_clock = false;
  /// Why it cannot serve objects of different sizes, as in "it divides its capacity by counting blocks". With
  /// none, it ranks them as it does blocks.
  std::string why_no_objects;
  /// It calls `TierView::now`, so the clock must also run where requests are only counted.
  bool asks_time = false;
};

template <class Concrete>
std::unique_ptr<Policy> make_policy(const PolicySetup& setup) {
  auto policy = std::make_unique<Concrete>(setup);
  policy->replay = replay_as<Concrete>;
  policy->loads_by_key = has_own_prefetch<Concrete>;
  return policy;
}

Registry<PolicyType> builtin_policies();

}  // namespace tiersim
