#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// A block that has been evicted. Its slot is not used again before the next insertion.
struct Victim {
  BlockKey key;
  Slot slot = Slot::none;
  bool dirty = false;
};

/// The blocks that one tier holds, and the policy that ranks them. Finding, admitting, evicting,
/// inserting and removing are separate steps, so that a protocol can put its own between them.
class Cache {
 public:
  /// A cache of no blocks admits nothing.
  Cache(Blocks capacity, const MakePolicy& make, const Settings& settings, Random random);
  Cache(const Cache&) = delete;
  Cache& operator=(const Cache&) = delete;

  /// Has no side effects.
  Slot find(BlockKey key) const { return blocks_.find(key); }
  void hit(Slot slot, const Access& access) { policy_->on_hit(slot, access); }
  void pass(const Access& access) { policy_->on_pass(access); }
  bool admit(const Access& access) { return capacity_.count > 0 && policy_->admit(access); }

  /// After `admit` has agreed: evicts a block if there is no room.
  std::optional<Victim> make_room(const Access& access) {
    if (blocks_.size() < capacity_.count) return std::nullopt;
    const Slot slot = policy_->evict(access);
    const Victim victim{blocks_[slot].key(), slot, is_dirty(slot)};
    erase(slot);
    return victim;
  }

  /// After `make_room`. The block is clean.
  Slot insert(const Access& access) {
    const Slot slot = blocks_.insert(access.key);
    policy_->on_insert(slot, access);
    return slot;
  }

  void remove(Slot slot, const Access& access) {
    policy_->on_remove(slot, access);
    erase(slot);
  }

  /// Find, then hit or admit and insert, for each access in turn. No block may be dirty.
  void replay(std::span<const Access> accesses, std::span<bool> hits);

  bool is_dirty(Slot slot) const { return (blocks_[slot].state & dirty_bit) != 0; }
  void make_dirty(Slot slot) { blocks_[slot].state |= dirty_bit; }
  void make_clean(Slot slot) { blocks_[slot].state &= static_cast<std::uint8_t>(~dirty_bit); }

  void prefetch(BlockKey key) const {
    blocks_.prefetch(key);
    policy_->prefetch(key);
  }

  const BlockTable& blocks() const { return blocks_; }
  Blocks capacity() const { return capacity_; }
  /// Throws std::logic_error if the cache is over its capacity, or its policy has lost count.
  void check() const;

 private:
  static constexpr std::uint8_t dirty_bit = 1;

  void erase(Slot slot) { blocks_.erase(slot); }

  Blocks capacity_;
  BlockTable blocks_;
  std::unique_ptr<Policy> policy_;
};

}  // namespace tiersim
