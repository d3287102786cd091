#include "tiersim/hierarchy/slots.hpp"

#include "tiersim/hierarchy/cache_tier.hpp"

namespace tiersim {

Slots::Slots(CacheTier& tier)
    : tier_(tier),
      cache_(*tier.cache),
      keeps_origins_(tier.exclusion.rules.demotes || tier.counts_evictions),
      keeps_versions_(tier.runtime.keeps_versions) {
  object_layout_.is_log = false;
}

void Slots::follow_policy() {
  layout = tier_.spec.holds_objects ? &object_layout_ : cache_.policy().layout();
  if (keeps_origins_ || tier_.writes_back) cache_.entries.load_along(origins_);
}

[[gnu::noinline]] SlotRun Slots::alike_in_unit(SlotRun run) const {
  return {run.first, std::min({run.size, cache_.alike_from(run.first), tier_.misses.alike_from(run.first),
                               tier_.write_buffer.alike_from(run.first)})};
}

SlotRun Slots::sendable(SlotRun run) const {
  return run.size.count == 1 ? run : alike({run.first, tier_.sends(cache_.keys_of(run))});
}

// Evicting

OpRef Slots::make_room(Operation& cause, const Access& access, const Admission& admission, Urgency urgency) {
  const Slot victim = cache_.choose_victim(access, admission);
  if (victim == Slot::none) return tier_.write_buffer.room_among_unused(cause);
  const bool is_one_for_one = !admission.clears && !cache_.has_units() && !tier_.spec.holds_objects;
  return is_one_for_one ? evict(cause, {victim}, urgency, 0)
                        : evict_several(cause, access, admission, victim, urgency);
}

inline OpRef Slots::evict(Operation& cause, SlotRun victim, Urgency urgency, std::uint32_t following) {
  if (tier_.counts_evictions && cause.owner.counted)
    evictions[{cause.owner.requester, origin(victim.first).stream}] += cache_.size_of(victim).count;
  if (cache_.is_dirty(victim.first)) {
    tier_.write_buffer.evict(cause, victim, urgency, following);
  } else if (tier_.exclusion.rules.demotes && cache_.owns(victim.first)) {
    tier_.write_buffer.demote(cause, victim.first);
  }
  const OpRef room = tier_.write_buffer.room_after(victim.first);
  tier_.misses.detach(victim);
  cache_.erase(victim);
  return room;
}

void Slots::gather_victims(const Access& access, const Admission& admission, Slot first) {
  runs_.clear();
  Blocks leaving;
  for (Slot victim = first; victim != Slot::none;
       victim = cache_.next_victim(access, admission, leaving += cache_.size_of({victim})))
    cache_.add_runs_of(victim, runs_);
  victims_.clear();
  for (SlotRun run : runs_) {
    while (run.size.count > 0)
      run = run.after(victims_.emplace_back(cache_.is_dirty(run.first) ? sendable(run) : alike(run)).size);
  }
}

/// Dirty neighbours among them go down as one operation. The room that the cause does not need stays unused.
[[gnu::noinline]] OpRef Slots::evict_several(Operation& cause, const Access& access,
                                             const Admission& admission, Slot first, Urgency urgency) {
  gather_victims(access, admission, first);
  OpRef room;
  Blocks needed = cause.size();
  BlockKey run_end;
  for (std::size_t i = 0, next = 0; i < victims_.size(); ++i) {
    const BlockRange keys = cache_.keys_of(victims_[i]);
    if (next <= i) {
      run_end = keys.end();
      for (next = i + 1; next < victims_.size() && cache_.is_dirty(victims_[next].first) &&
                         cache_.key_of(victims_[next].first) == run_end;
           ++next)
        run_end.block += victims_[next].size.count;
    }
    const Blocks freed = cache_.size_of(victims_[i]);
    const Blocks taken = std::min(freed, needed);
    const OpRef own =
        evict(cause, victims_[i], urgency, static_cast<std::uint32_t>(run_end.block - keys.first.block - 1));
    tier_.write_buffer.vacate(own, freed - taken);
    needed -= taken;
    room = tier_.ops.both(cause, room, own, Wait::room);
  }
  return needed.count == 0
             ? room
             : tier_.ops.both(cause, room, tier_.write_buffer.room_among_unused(cause), Wait::room);
}

// Entering

inline void Slots::occupy(SlotRun run, const Access& access, OpRef room) {
  if (keeps_origins_ && !cache_.entries.is_dirty(cache_.entry_of(run.first)))
    origin(run.first) = Provenance::of(access);
  if (layout == &object_layout_) place_object(run.first);
  set_version(run.first, {});
  tier_.write_buffer.take(run, room);
  tier_.misses.forget(access.key, run.size);
}

/// Each lies whole after the one that came before it, round and round the device.
[[gnu::noinline]] void Slots::place_object(Slot slot) {
  const Blocks size = cache_.size_of({slot});
  if (next_place_ + size > std::min(cache_.capacity(), Blocks{UINT32_MAX})) next_place_ = {};
  object_layout_.places[slot] = Slot{1} + std::exchange(next_place_, next_place_ + size);
}

Slot Slots::insert(Operation& cause, const Access& access, OpRef room) {
  const SlotRun run{cache_.insert(access, {cause.blocks}), {cause.blocks}};
  occupy(run, access, room);
  if (tier_.read_ahead) tier_.read_ahead->unmark(run);
  if (is_log()) tier_.fills.write_overhead(cause, room);
  return run.first;
}

Slot Slots::insert_spare(const Access& access, OpRef room) {
  const Slot slot = cache_.entries.insert_spare(access);
  occupy({slot}, access, room);
  return slot;
}

// Leaving

void Slots::remove(SlotRun run, const Access& access) {
  while (run.size.count > 0) {
    const SlotRun part = alike(run);
    tier_.write_buffer.on_remove(part);
    tier_.misses.detach(part);
    cache_.remove(part, access);
    run = run.after(part.size);
  }
}

[[gnu::noinline]] void Slots::evict_unwritten(const Access& access) {
  if (tier_.read_ahead) tier_.read_ahead->take(access.key);
  if (const Slot slot = cache_.find(access.key); slot != Slot::none) remove({slot}, access);
}

void Slots::drop(const Access& access) {
  evict_unwritten(access);
  tier_.misses.forget(access.key);
}

OpRef Slots::read_out(Operation& op, Slot slot) {
  op.version = version_of(slot);
  if (!tier_.ops.is_timed()) return {};
  const OpRef data = tier_.misses.of(slot);
  const OpRef room = tier_.write_buffer.room_of_write(slot);
  const OpRef io = tier_.fills.is_in_memory(place_of(slot))
                       ? OpRef{}
                       : tier_.read_device(op, op.key(), place_of(slot), data, room);
  tier_.ops.wait(op, data, Wait::data);
  tier_.ops.wait(op, room, Wait::order);
  return io;
}

std::vector<Details> Slots::occupancy() const {
  std::map<std::uint32_t, Blocks> blocks;
  cache_.for_each_run([&](SlotRun run) { blocks[origin(run.first).stream] += cache_.size_of(run); });
  std::vector<Details> rows;
  rows.reserve(blocks.size());
  for (const auto& [stream, held] : blocks)
    rows.push_back({{"stream", tier_.runtime.scenario.streams[stream].name}, {"blocks", held.count}});
  return rows;
}

}  // namespace tiersim
