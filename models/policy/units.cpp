#include "tiersim/policy/units.hpp"

namespace tiersim {

Units::Units(const PolicySetup& setup, const MakePolicy& make, Blocks size)
    : blocks_(setup.blocks),
      size_(size),
      capacity_(std::max(setup.capacity / size.count, Blocks{1})),
      units_(capacity_.count) {
  layout_.is_log = false;
  Surroundings surroundings = setup.surroundings;
  surroundings.block_size = size_of(size, surroundings.block_size);
  policy_ = make({units_, capacity_, setup.settings, setup.random, surroundings});
}

Access Units::of_unit(const Access& access) const {
  Access whole = access;
  const std::uint64_t offset = access.key.block % size_.count;
  whole.key = name_of(access.key);
  whole.partial =
      access.op == Op::write && (access.partial || offset > 0 || access.following < size_.count - 1);
  whole.following = static_cast<std::uint32_t>((offset + access.following) / size_.count);
  return whole;
}

template <class Visit>
void Units::for_each_block(Slot unit, Visit visit) {
  const BlockKey first{units_[unit].volume, units_[unit].block * size_.count};
  for (std::uint64_t offset = size_.count, left = counts_[unit].blocks; left > 0;) {
    const Slot slot = blocks_.find(first.plus(--offset));
    if (slot == Slot::none || unit_at_[slot] != unit) continue;
    --left;
    visit(slot);
  }
}

void Units::on_hit(Slot slot, const Access& access) {
  if (!access.repeats) policy_->on_hit(unit_at_[slot], of_unit(access));
}

Admission Units::admit(const Access& access) {
  if (holds(access.key)) return {};
  const Admission own = policy_->admit(of_unit(access));
  must_evict_ = own && (own.replaces || units_.size() == capacity_.count);
  return {.keeps = own.keeps, .replaces = must_evict_, .clears = must_evict_};
}

Slot Units::evict(const Access& incoming) {
  if (std::exchange(must_evict_, false)) {
    const Slot unit = policy_->evict(of_unit(incoming));
    for_each_block(unit, [&](Slot slot) {
      leaving_.push_back(slot);
      unit_at_[slot] = Slot::none;
    });
    ranked_ -= leaving_.size();
    units_.erase(unit);
    layout_.wrapped = true;
  }
  if (leaving_.empty()) return Slot::none;
  const Slot victim = leaving_.back();
  leaving_.pop_back();
  return victim;
}

void Units::on_insert(Slot slot, const Access& access) {
  Slot unit = units_.find(name_of(access.key));
  if (unit == Slot::none) {
    counts_[unit = units_.insert(name_of(access.key))] = {};
    policy_->on_insert(unit, of_unit(access));
  } else if (!access.repeats) {
    policy_->on_hit(unit, of_unit(access));
  }
  unit_at_[slot] = unit;
  ++counts_[unit].blocks;
  ++ranked_;
  layout_.places[slot] = static_cast<Slot>((static_cast<std::uint64_t>(unit) - 1) * size_.count +
                                           access.key.block % size_.count + 1);
}

void Units::on_remove(Slot slot, const Access& access) {
  on_clean(slot);
  const Slot unit = std::exchange(unit_at_[slot], Slot::none);
  --ranked_;
  if (--counts_[unit].blocks > 0) return;
  policy_->on_remove(unit, of_unit(access));
  units_.erase(unit);
}

void Units::on_pass(const Access& access) {
  if (!access.repeats && !holds(access.key)) policy_->on_pass(of_unit(access));
}

void Units::on_dirty(Slot slot) {
  blocks_[slot].mark = 1;
  if (counts_[unit_at_[slot]].dirty++ == 0) policy_->on_dirty(unit_at_[slot]);
}

void Units::on_clean(Slot slot) {
  const Slot unit = unit_at_[slot];
  if (unit != Slot::none && std::exchange(blocks_[slot].mark, 0) != 0 && --counts_[unit].dirty == 0)
    policy_->on_clean(unit);
}

Slot Units::take_to_clean() {
  const Slot unit = policy_->take_to_clean();
  Slot first = Slot::none;
  if (unit != Slot::none)
    for_each_block(unit, [&](Slot slot) { first = blocks_[slot].mark != 0 ? slot : first; });
  return first;
}

void Units::report(Details& details, std::vector<std::string>& warnings) const {
  ensure(policy_->size() == units_.size(), "a policy ranks exactly the units that its cache holds");
  policy_->report(details, warnings);
}

}  // namespace tiersim
