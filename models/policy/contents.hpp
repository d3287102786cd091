#pragma once

#include <memory>
#include <vector>

#include "tiersim/core/optional_part.hpp"
#include "tiersim/policy/dirty_order.hpp"
#include "tiersim/policy/units.hpp"

namespace tiersim {

/// What a tier allocates and evicts, and whether its blocks are valid and dirty together.
struct UnitShape {
  Blocks size{1};
  bool whole = true;
};

/// What one tier holds, block by block. Each block has a slot, and so has an object. That is the slot of its
/// entry, unless the entries are `Units`. The steps of an access are those of `Cache`.
///
/// A run that is changed must be alike: all its blocks are cached, and all or none are dirty, or spare.
class Contents {
 public:
  /// The capacity is a whole number of units.
  Contents(Blocks capacity, const MakePolicy& make, const Settings& settings, Random random,
           const Surroundings& surroundings, UnitShape shape = {});
  Contents(const Contents&) = delete;
  Contents& operator=(const Contents&) = delete;

  /// An empty cache gets a new policy, which has no history.
  void renew(const MakePolicy& make, const Settings& settings, Random random,
             const Surroundings& surroundings);

  Slot find(const BlockKey& key) const { return units_ ? units_->find(key) : entries.find(key); }
  bool has_units() const { return static_cast<bool>(units_); }
  BlockRange unit_of(const BlockKey& key) const {
    return {{key.volume, key.block - key.block % unit.size.count}, unit.size};
  }
  /// Whether a block that comes would need no room of its own.
  bool holds_unit(const BlockKey& key) const {
    return units_ ? units_->holds_unit(key) : entries.find(key) != Slot::none;
  }

  BlockKey key_of(Slot slot) const { return units_ ? units_->key_of(slot) : entries.blocks()[slot].key(); }
  BlockRange keys_of(SlotRun run) const { return {key_of(run.first), run.size}; }
  Slot entry_of(Slot slot) const { return units_ ? units_->entry_of(slot) : slot; }
  /// In blocks, of which an object has several.
  Blocks size_of(SlotRun run) const { return units_ ? run.size : entries.blocks().size_of(run.first); }

  /// These two count blocks in a row within one unit.
  Blocks missing_from(const BlockKey& key) const {
    return units_ ? units_->missing_from(key) : Blocks{find(key) == Slot::none ? 1U : 0U};
  }
  Blocks alike_from(Slot slot) const { return units_ ? units_->alike_from(slot) : Blocks{1}; }
  /// These give cached blocks as runs that are alike: those of a slot's entry, and those in a range.
  void add_runs_of(Slot slot, std::vector<SlotRun>& runs) const;
  std::vector<SlotRun> runs_in(BlockRange range) const;
  /// Calls `visit(run)` for all, in no order.
  template <class Visit>
  void for_each_run(Visit visit) const {
    std::vector<SlotRun> runs;
    entries.blocks().for_each([&](Slot entry) {
      runs.clear();
      add_runs_of(units_ ? units_->slots_of(entry).first : entry, runs);
      for (const SlotRun run : runs) visit(run);
    });
  }

  void hit(Slot slot, const Access& access) {
    if (dirty_order_ && is_dirty(slot)) dirty_order_->touch(slot);
    units_ ? units_->hit(slot, access) : entries.hit(slot, access);
  }
  void pass(const Access& access) { units_ ? units_->pass(access) : entries.pass(access); }
  Admission admit(const Access& access) { return units_ ? units_->admit(access) : entries.admit(access); }

  /// These two give a slot of the victim. It leaves when all its runs have been erased.
  Slot choose_victim(const Access& access, const Admission& admission) {
    return units_ ? units_->choose_victim(access, admission) : entries.choose_victim(access, admission);
  }
  Slot next_victim(const Access& access, const Admission& admission, Blocks leaving = {}) {
    return units_ ? Slot::none : entries.next_victim(access, admission, leaving);
  }
  void erase(SlotRun victim) {
    make_clean(victim);
    units_ ? units_->erase(victim) : entries.erase(victim.first);
  }

  /// Several blocks must be of one unit.
  Slot insert(const Access& access, Blocks blocks = {1}) {
    return units_ ? units_->insert(access, blocks) : entries.insert(access);
  }
  void remove(SlotRun run, const Access& access);
  void make_spare(SlotRun run, const Access& access) {
    units_ ? units_->make_spare(run, access) : entries.make_spare(run.first, access);
  }
  bool is_spare(Slot slot) const { return units_ ? units_->is_spare(slot) : entries.is_spare(slot); }
  bool owns(Slot slot) const { return !is_spare(slot) && entries.owns(entry_of(slot)); }

  bool is_dirty(Slot slot) const { return units_ ? units_->is_dirty(slot) : entries.is_dirty(slot); }
  Blocks dirty_blocks() const { return dirty_blocks_; }
  void make_dirty(SlotRun run, Nanos now) {
    const bool was_dirty = is_dirty(run.first);
    if (dirty_order_) dirty_order_->write(run, size_of(run), was_dirty, now);
    if (was_dirty) return;
    dirty_blocks_ += size_of(run);
    units_ ? units_->make_dirty(run) : entries.make_dirty(run.first);
  }
  void make_clean(SlotRun run) {
    if (!is_dirty(run.first)) return;
    count_clean(run);
    units_ ? units_->make_clean(run) : entries.make_clean(run.first);
  }

  /// The dirty slots in a row within one entry that begin with a block, and that end with it.
  Blocks dirty_from(const BlockKey& key) const;
  Blocks dirty_up_to(const BlockKey& key) const;
  /// Of blocks in one entry; Slot::none if none is dirty.
  Slot first_dirty(BlockRange range) const;
  /// A dirty block of the entry that the policy wants written down, if there is one.
  Slot take_to_clean();

  /// Keeps the dirty blocks in order, for a cleaner. It must be called before any block is dirty. Without
  /// `by_each_use`, a unit that is dirty as a whole is as cold as when it became dirty, which is far cheaper
  /// to keep.
  void order_dirty_blocks(bool by_each_use);
  DirtyOrder& dirty_order() { return *dirty_order_; }
  /// Blocks that are dirty or clean together, and are written down together.
  Blocks dirty_unit() const { return unit.whole ? unit.size : Blocks{1}; }

  /// As in `Cache`.
  void preload(const BlockKey& key, std::uint64_t hash) const {
    units_ ? entries.preload(units_->name_of(key), units_->name_of(key).hash()) : entries.preload(key, hash);
  }

  /// Likewise for several, whose keys `key_at(i)` gives. Most caches need only their hashes.
  template <class KeyAt>
  void preload(std::span<const std::uint64_t> hashes, KeyAt key_at) const {
    if (units_ || policy().loads_by_key) {
      for (std::size_t i = 0; i < hashes.size(); ++i) preload(key_at(i), hashes[i]);
    } else {
      for (const std::uint64_t hash : hashes) entries.blocks().prefetch(hash);
    }
  }

  Policy& policy() const { return entries.policy(); }
  Blocks capacity() const { return unit.size * entries.capacity().count; }
  Blocks filled() const { return units_ ? units_->filled : entries.blocks().filled(); }
  Blocks peak() const { return units_ ? units_->peak : entries.blocks().peak_filled(); }
  Blocks insertions() const { return units_ ? units_->insertions : Blocks{entries.blocks().insertions()}; }
  /// It has come to use places again, though holes may keep it from being full.
  bool has_wrapped() const;

  const UnitShape unit;
  Cache entries;
  /// Blocks that cost the store least when they are written down together.
  Blocks stripe_below{1};

 private:
  void count_clean(SlotRun run) {
    if (dirty_order_) dirty_order_->remove(run);
    dirty_blocks_ -= size_of(run);
  }

  OptionalPart<Units> units_;
  OptionalPart<DirtyOrder> dirty_order_;
  Blocks dirty_blocks_;
};

}  // namespace tiersim
