#pragma once

#include <vector>

#include "tiersim/core/block_range.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// Has any policy rank units of several blocks. A unit takes its whole room with its first block, its blocks
/// lie side by side on the device, and they are evicted together. An operation is one use of it, so an access
/// that `repeats` is kept from the policy.
class Units final : public Policy {
 public:
  Units(const PolicySetup& setup, const MakePolicy& make, Blocks size);

  BlockRange unit_of(BlockKey key) const {
    return {{key.volume, key.block - key.block % size_.count}, size_};
  }
  bool holds(BlockKey key) const { return units_.find(name_of(key)) != Slot::none; }
  /// Whether the unit of this block has a clean one.
  bool has_clean(Slot slot) const { return counts_[unit_at_[slot]].dirty < counts_[unit_at_[slot]].blocks; }

  void on_hit(Slot slot, const Access& access) override;
  Admission admit(const Access& access) override;
  Slot evict(const Access& incoming) override;
  void on_insert(Slot slot, const Access& access) override;
  void on_remove(Slot slot, const Access& access) override;
  void on_pass(const Access& access) override;
  double worth(Slot slot) const override { return policy_->worth(unit_at_[slot]); }
  const CacheLayout* layout() const override { return &layout_; }

  bool minds_dirt() const override { return true; }
  void on_dirty(Slot slot) override;
  void on_clean(Slot slot) override;
  Slot take_to_clean() override;
  void on_time(Nanos now) override { policy_->on_time(now); }

  void report(Details& details, std::vector<std::string>& warnings) const override;
  std::uint64_t size() const override { return ranked_; }
  const Policy& ranking() const { return *policy_; }

 private:
  struct Count {
    std::uint32_t blocks;
    std::uint32_t dirty;
  };

  BlockKey name_of(BlockKey key) const { return {key.volume, key.block / size_.count}; }
  Access of_unit(const Access& access) const;
  /// Calls `visit(slot)` for each block of a unit, from the last to the first.
  template <class Visit>
  void for_each_block(Slot unit, Visit visit);

  BlockTable& blocks_;
  Blocks size_;
  Blocks capacity_;  ///< In units.
  BlockTable units_;
  std::unique_ptr<Policy> policy_;
  SlotArray<Slot> unit_at_;  ///< By block; none once it has left.
  SlotArray<Count> counts_;
  std::vector<Slot> leaving_;
  bool must_evict_ = false;
  std::uint64_t ranked_ = 0;
  CacheLayout layout_;
};

}  // namespace tiersim
