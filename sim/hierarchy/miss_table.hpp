#pragma once

#include "tiersim/hierarchy/pending.hpp"
#include "tiersim/policy/contents.hpp"

namespace tiersim {

/// The blocks that a cache is fetching, each with the operation that brings its data. A block stays here when
/// the policy evicts it meanwhile, so it is fetched once. Most have a slot, and are found by that.
class MissTable {
 public:
  MissTable(const Operations& ops, Contents& cache)
      : ops_(ops), cache_(cache), by_slot_(ops, cache.has_units()), without_slot_(ops, cache.has_units()) {}

  void set_timed(bool is_timed) { by_slot_.load_along(cache_.entries, is_timed); }

  /// These two may give one that has ended.
  OpRef of(Slot slot) { return ops_.is_timed() ? by_slot_[slot] : OpRef{}; }
  OpRef of(const BlockKey& key) const { return without_slot_.find(key).first; }
  Blocks alike_from(Slot slot) const { return by_slot_.alike_from(slot); }
  Blocks alike_from(const BlockKey& key) const { return without_slot_.alike_from(key); }

  /// The default stands for data that is there.
  void set(SlotRun run, OpRef data) {
    if (ops_.is_timed()) by_slot_.set(run, data);
  }

  void set(const BlockKey& key, OpRef data, Blocks blocks = {1}) {
    if (ops_.pending(data)) without_slot_[BlockRange{key, blocks}].first = data;
  }

  /// The blocks, which are alike, lose their slots.
  void detach(SlotRun run) {
    if (!ops_.is_timed()) return;
    if (const OpRef data = by_slot_[run.first]; ops_.pending(data))
      set(cache_.key_of(run.first), data, run.size);
    by_slot_.set(run, {});
  }

  /// What is on its way is out of date. Those that wait for it already still get it.
  void forget(const BlockKey& key, Blocks blocks = {1}) { without_slot_.erase(key, blocks); }
  void clear() { without_slot_.clear(); }

 private:
  const Operations& ops_;
  Contents& cache_;
  PendingSlots<OpRef> by_slot_;
  PendingBlocks without_slot_;
};

}  // namespace tiersim
