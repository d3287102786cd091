#pragma once

#include <cstdint>
#include <memory>

#include "tiersim/core/index_list.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// Entries, and the policy that ranks them. An entry is a block, a unit or an object. Finding, admitting,
/// evicting, inserting and removing are separate steps, so that a protocol can put its own between them.
///
/// A spare is a clean copy of a block that a tier above has taken, or that has been discarded. The policy
/// does not rank it, and it is evicted before any block that the policy does rank.
class Cache {
 public:
  /// A cache of no blocks admits nothing.
  Cache(Blocks capacity, const MakePolicy& make, const Settings& settings, Random random,
        const Surroundings& surroundings = {});
  Cache(const Cache&) = delete;
  Cache& operator=(const Cache&) = delete;

  /// An empty cache gets a new policy, which has no history.
  void renew(const MakePolicy& make, const Settings& settings, Random random,
             const Surroundings& surroundings);

  /// Has no side effects.
  Slot find(const BlockKey& key) const { return blocks_.find(key); }
  Slot find(const BlockKey& key, std::uint64_t hash) const { return blocks_.find(key, hash); }

  /// A spare is offered to the policy anew.
  void hit(Slot slot, const Access& access) {
    if (access.size > 1) blocks_.note_hit(slot, {access.size});
    is_spare(slot) ? adopt(slot, access) : policy_->on_hit(slot, access);
  }

  void pass(const Access& access) { policy_->on_pass(access); }
  Admission admit(const Access& access) {
    return access.size <= capacity_.count ? policy_->admit(access) : Admission{false};
  }

  /// Chooses an entry that must leave for one that was admitted; Slot::none if there is room. The victim's
  /// entry stays as it is until `erase`.
  Slot choose_victim(const Access& access, const Admission& admission) {
    return admission.replaces ? policy_->evict(access) : victim_for_room(access, {});
  }

  /// Slot::none after the last. `leaving` is the size of the victims that have yet to be erased.
  Slot next_victim(const Access& access, const Admission& admission, Blocks leaving = {}) {
    const Slot victim = admission.clears ? policy_->evict(access) : Slot::none;
    return victim != Slot::none ? victim : victim_for_room(access, leaving);
  }

  void erase(Slot victim) {
    make_clean(victim);
    blocks_.erase(victim);
  }

  /// Once there is room. The block is clean.
  Slot insert(const Access& access) {
    const Slot slot = blocks_.insert(access.key);
    blocks_.set_size(slot, {access.size});
    policy_->on_insert(slot, access);
    return slot;
  }

  void remove(Slot slot, const Access& access) {
    is_spare(slot) ? spares_.remove(slot) : policy_->on_remove(slot, access);
    erase(slot);
  }

  /// The block, which is clean, becomes the next victim.
  void make_spare(Slot slot, const Access& access);
  Slot insert_spare(const Access& access);
  /// Once the policy has admitted it.
  void rank_spare(Slot slot, const Access& access);
  bool is_spare(Slot slot) const { return (blocks_[slot].state & spare_bit) != 0; }
  /// Whether the cache is the block's home, so that a victim is worth handing down.
  bool owns(Slot slot) const { return !is_spare(slot) && !policy_->is_passing(slot); }

  /// Find, then hit or admit and insert, for each access in turn. No block may be dirty or spare.
  void replay(std::span<const Access> accesses, std::span<bool> hits);

  bool is_dirty(Slot slot) const { return (blocks_[slot].state & dirty_bit) != 0; }
  /// For a clean entry, and for any.
  void make_dirty(Slot slot) {
    blocks_[slot].state = dirty_bit;
    if (minds_dirt_) policy_->on_dirty(slot);
  }
  void make_clean(Slot slot) {
    if (!is_dirty(slot)) return;
    blocks_[slot].state = 0;
    if (minds_dirt_) policy_->on_clean(slot);
  }

  /// The steps in which a coming access is loaded ahead of use. `hash` is the key's.
  void preload(const BlockKey& key, std::uint64_t hash) const {
    blocks_.prefetch(hash);
    if (policy_->loads_by_key) policy_->prefetch({key.volume, key.block});
  }
  /// Gives its likely slot, which may be none.
  Slot preload_entry(const BlockKey& key, std::uint64_t hash) const {
    if (policy_->loads_by_key) policy_->prefetch_entry({key.volume, key.block});
    return blocks_.prefetch_entry(hash);
  }
  /// A smaller one stays in the processor's cache by itself.
  bool is_large() const { return capacity_ > Blocks{2048}; }
  template <class T>
  void load_along(const SlotArray<T>& array) {
    blocks_.load_along(array);
  }

  template <class T>
  void stop_loading_along(const SlotArray<T>& array) {
    blocks_.stop_loading_along(array);
  }

  void preload_victims_in(const Cache& lower) { blocks_.set_heir(lower.blocks_); }

  Policy& policy() const { return *policy_; }
  const BlockTable& blocks() const { return blocks_; }
  Blocks capacity() const { return capacity_; }
  /// Throws std::logic_error if the cache is over its capacity, or its policy has lost count.
  void check() const;

 private:
  static constexpr std::uint8_t dirty_bit = 1;
  static constexpr std::uint8_t spare_bit = 2;

  void adopt(Slot slot, const Access& access);
  Slot victim_for_room(const Access& access, Blocks leaving) {
    if (blocks_.filled() + Blocks{access.size} <= capacity_ + leaving) return Slot::none;
    const Slot victim = spares_.empty() ? policy_->evict(access) : spares_.pop_newest();
    ensure(victim != Slot::none, "the policy of a full cache names a victim");
    return victim;
  }

  Blocks capacity_;
  BlockTable blocks_;
  std::unique_ptr<Policy> policy_;
  bool minds_dirt_;
  IndexList spares_{blocks_};
};

}  // namespace tiersim
