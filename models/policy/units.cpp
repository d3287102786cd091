#include "tiersim/policy/units.hpp"

namespace tiersim {

Access Units::of_unit(const Access& access) const {
  Access whole = access;
  const std::uint64_t offset = access.key.block % size_;
  whole.key = name_of(access.key);
  whole.partial = access.op == Op::write && (access.partial || offset > 0 || access.following < size_ - 1);
  whole.following = static_cast<std::uint32_t>((offset + access.following) / size_);
  return whole;
}

// Finding

Slot Units::find(const BlockKey& key) const {
  const Slot entry = entries_.find(name_of(key));
  return entry != Slot::none && valid_[slot_in(entry, key)] ? slot_in(entry, key) : Slot::none;
}

bool Units::holds_unit(const BlockKey& key) const {
  const Slot entry = entries_.find(name_of(key));
  return entry != Slot::none && !entries_.is_spare(entry);
}

Blocks Units::missing_from(const BlockKey& key) const {
  const Slot entry = entries_.find(name_of(key));
  return entry == Slot::none ? Blocks{size_ - key.block % size_}
                             : valid_.leading(rest_of_unit(slot_in(entry, key)), false);
}

Blocks Units::alike_from(Slot slot) const {
  SlotRun run = rest_of_unit(slot);
  for (const SlotBits* bits : {&valid_, &dirty_, &spare_}) run.size = bits->leading(run, (*bits)[slot]);
  return run.size;
}

void Units::add_runs(SlotRun slots, std::vector<SlotRun>& runs) const {
  while (slots.size.count > 0) {
    const Blocks alike = std::min(alike_from(slots.first), slots.size);
    if (valid_[slots.first]) runs.push_back({slots.first, alike});
    slots = slots.after(alike);
  }
}

std::vector<SlotRun> Units::slots_in(BlockRange range) const {
  std::vector<SlotRun> all;
  if (range.size.count == 0) return all;
  const BlockKey last = range.first.plus(range.size.count - 1);
  const BlockRange units{name_of(range.first), {name_of(last).block - name_of(range.first).block + 1}};
  for (const Slot entry : units.slots_in(entries_.blocks())) {
    SlotRun slots = slots_of(entry);
    const BlockKey name = entries_.blocks()[entry].key();
    if (name == name_of(last)) slots.size = {last.block % size_ + 1};
    all.push_back(name == units.first ? slots.after({range.first.block % size_}) : slots);
  }
  return all;
}

// The steps of an access

void Units::hit(Slot slot, const Access& access) {
  const Slot entry = entry_of(slot);
  if (!access.repeats || entries_.is_spare(entry)) entries_.hit(entry, of_unit(access));
  if (spare_[slot] && !entries_.is_spare(entry)) spare_.clear({slot});
}

void Units::pass(const Access& access) {
  if (!access.repeats && !holds_unit(access.key)) entries_.pass(of_unit(access));
}

Admission Units::admit(const Access& access) {
  if (holds_unit(access.key)) return {};
  const Admission own = entries_.admit(of_unit(access));
  return {.keeps = own.keeps, .replaces = own.replaces};
}

Slot Units::choose_victim(const Access& access, const Admission& admission) {
  if (!admission.replaces && entries_.find(name_of(access.key)) != Slot::none) return Slot::none;
  const Slot victim = entries_.choose_victim(of_unit(access), admission);
  if (victim == Slot::none) return victim;
  has_evicted = true;
  return slots_of(victim).first;
}

Slot Units::insert(const Access& access, Blocks blocks) {
  Slot entry = entries_.find(name_of(access.key));
  if (entry == Slot::none) {
    entry = entries_.insert(of_unit(access));
  } else if (entries_.is_spare(entry)) {
    entries_.rank_spare(entry, of_unit(access));
  } else if (!access.repeats) {
    entries_.hit(entry, of_unit(access));
  }
  const Slot slot = slot_in(entry, access.key);
  valid_.set({slot, blocks});
  insertions += blocks;
  peak = std::max(peak, filled += blocks);
  return slot;
}

// Leaving

Blocks Units::invalidate(SlotRun run) {
  valid_.clear(run);
  spare_.clear(run);
  filled -= run.size;
  return valid_.count(slots_of(entry_of(run.first)));
}

void Units::erase(SlotRun run) {
  if (invalidate(run).count == 0) entries_.erase(entry_of(run.first));
}

void Units::remove(SlotRun run, const Access& access) {
  const Slot entry = entry_of(run.first);
  const Blocks left = invalidate(run);
  if (left.count == 0) return entries_.remove(entry, of_unit(access));
  if (spare_.count(slots_of(entry)) == left) entries_.make_spare(entry, of_unit(access));
}

void Units::make_spare(SlotRun run, const Access& access) {
  const Slot entry = entry_of(run.first);
  spare_.set(run);
  if (spare_.count(slots_of(entry)) == valid_.count(slots_of(entry)))
    entries_.make_spare(entry, of_unit(access));
}

// Dirty blocks

void Units::make_dirty(SlotRun run) {
  dirty_.set(run);
  if (const Slot entry = entry_of(run.first); !entries_.is_dirty(entry)) entries_.make_dirty(entry);
}

void Units::make_clean(SlotRun run) {
  dirty_.clear(run);
  const Slot entry = entry_of(run.first);
  if (first_dirty(slots_of(entry).first) == Slot::none) entries_.make_clean(entry);
}

Blocks Units::dirty_up_to(Slot slot) const {
  return dirty_.trailing({slots_of(entry_of(slot)).first, offset_of(slot) + Blocks{1}});
}

Slot Units::first_dirty(Slot slot) const {
  const SlotRun rest = rest_of_unit(slot);
  const Blocks clean = dirty_.leading(rest, false);
  return clean < rest.size ? slot + clean : Slot::none;
}

}  // namespace tiersim
