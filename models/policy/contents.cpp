#include "tiersim/policy/contents.hpp"

#include "tiersim/policy/unit_dirty_order.hpp"

namespace tiersim {

Contents::Contents(Blocks capacity, const MakePolicy& make, const Settings& settings, Random random,
                   const Surroundings& surroundings, UnitShape shape)
    : unit(shape), entries(capacity / unit.size.count, make, settings, random, surroundings) {
  if (unit.size.count > 1) units_ = std::make_unique<Units>(entries, unit.size);
}

void Contents::renew(const MakePolicy& make, const Settings& settings, Random random,
                     const Surroundings& surroundings) {
  entries.renew(make, settings, random, surroundings);
  if (units_) units_->has_evicted = false;
}

void Contents::add_runs_of(Slot slot, std::vector<SlotRun>& runs) const {
  units_ ? units_->add_runs(units_->slots_of(units_->entry_of(slot)), runs) : runs.push_back({slot});
}

std::vector<SlotRun> Contents::runs_in(BlockRange range) const {
  std::vector<SlotRun> runs;
  if (units_) {
    for (const SlotRun slots : units_->slots_in(range)) units_->add_runs(slots, runs);
  } else {
    for (const Slot slot : range.slots_in(entries.blocks())) runs.push_back({slot});
  }
  return runs;
}

void Contents::remove(SlotRun run, const Access& access) {
  if (units_) {
    make_clean(run);
    return units_->remove(run, access);
  }
  if (is_dirty(run.first)) count_clean(run);
  entries.remove(run.first, access);
}

Blocks Contents::dirty_from(const BlockKey& key) const {
  const Slot slot = find(key);
  if (slot == Slot::none || !is_dirty(slot)) return {};
  return units_ ? units_->dirty_from(slot) : Blocks{1};
}

Blocks Contents::dirty_up_to(const BlockKey& key) const {
  const Slot slot = find(key);
  if (slot == Slot::none || !is_dirty(slot)) return {};
  return units_ ? units_->dirty_up_to(slot) : Blocks{1};
}

Slot Contents::first_dirty(BlockRange range) const {
  const Slot entry = entries.find(units_ ? units_->name_of(range.first) : range.first);
  if (entry == Slot::none || !entries.is_dirty(entry)) return Slot::none;
  if (!units_) return entry;
  const Slot first = units_->slots_of(entry).first + Blocks{range.first.block % unit.size.count};
  const Slot dirty = units_->first_dirty(first);
  return dirty <= first + (range.size - Blocks{1}) ? dirty : Slot::none;
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the policy.
Slot Contents::take_to_clean() {
  const Slot entry = policy().take_to_clean();
  return units_ && entry != Slot::none ? units_->first_dirty(units_->slots_of(entry).first) : entry;
}

void Contents::order_dirty_blocks(bool by_each_use) {
  dirty_order_ =
      units_ ? make_unit_dirty_order(*this, by_each_use) : std::make_unique<DirtyOrder>(entries.blocks());
}

bool Contents::has_wrapped() const {
  const CacheLayout* const layout = policy().layout();
  return units_ ? units_->has_evicted : layout != nullptr && layout->wrapped;
}

}  // namespace tiersim
