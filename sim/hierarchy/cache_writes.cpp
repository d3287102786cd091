// A write at a cache tier, and a block that is demoted to it.

#include "tiersim/hierarchy/cache_tier.hpp"

namespace tiersim {

void CacheTier::write(Operation& op) {
  arrive_at_cache(op);
  if (op.forced || op.was_safe) flusher.promise();
  const auto prefetched = read_ahead ? read_ahead->take(op.key()) : std::nullopt;
  // A write-back tier takes even a block that a tier above keeps: the write has to end somewhere.
  const bool wanted = writes_back || (spec.write == WritePolicy::through && !op.kept_above);
  OpRef rest_of_unit;
  op.marked = false;
  if (wanted && units && !units->begin_write(op, rest_of_unit)) return;
  Slot slot = cache->find(op.key());
  const bool has_the_rest = slot != Slot::none || prefetched;
  op.marked = slot != Slot::none && !slots.rewrites_in_place(slot, op.access) && cache->is_dirty(slot);
  slot = meet_write(slot, op.access, wanted);
  const Admission admission = wanted && slot == Slot::none ? admit(op, op.access) : Admission{wanted};
  if (!admission) return pass_write(op, op.kept_above);
  const bool keeps_dirty = writes_back && !admission.writes_through && !(is_volatile && op.was_safe);
  OpRef data;  // What the tier waits for before it has all of the block.
  if (op.access.partial && spec.fetches_for_partial_writes) [[unlikely]] {
    const OpRef held = prefetched ? prefetched->arrival : (slot != Slot::none ? misses.of(slot) : OpRef{});
    data = has_the_rest ? held : fetch_rest(op, keeps_dirty);
  }
  keeps_dirty ? absorb(op, slot, admission, data, rest_of_unit) : write_through(op, slot, admission, data);
}

void CacheTier::end_overwrite(Operation& op) {
  if (op.failed()) write_buffer.lose(op.key(), op.size(), op.access.stream, op.owner.counted);
}

/// Gives the slot if the block stays in it.
inline Slot CacheTier::meet_write(Slot slot, const Access& access, bool wanted) {
  if (slot == Slot::none) {
    if (!wanted) cache->pass(access);
  } else if (wanted && !cache->is_spare(slot) && slots.rewrites_in_place(slot, access)) {
    cache->hit(slot, access);
  } else {
    slots.remove({std::exchange(slot, Slot::none)}, access);
  }
  misses.forget(access.key);
  return slot;
}

OpRef CacheTier::fetch_rest(Operation& write, bool keeps_dirty) {
  Operation& read = ops.spawn(write, Op::read);
  read.keep_hints(*write.access.hints);
  read.owner.skips_coherence = true;
  if (!keeps_dirty) read.owner.urgency = Urgency::background;
  const OpRef data = fetch(read, keeps_dirty ? exclusion.own_claim() : Claim{.keeps = true});
  exclusion.take_dirty(read);
  if (read.failed()) write.status = read.status;
  ops.release(read);
  return data;
}

/// A write is `marked` if the tier has given up its dirty copy for it, so that it stands for that data too.
void CacheTier::pass_write(Operation& op, bool is_kept) {
  if (op.marked) op.then<&CacheTier::end_overwrite>(this);
  Operation& write = ops.forward(op);
  write.kept_above = is_kept && exclusion.rules.exclusive;
  op.marked ? write_buffer.pass_overwrite(write) : write_buffer.pass_write(write);
}

void CacheTier::write_through(Operation& op, Slot slot, const Admission& admission, OpRef data) {
  pass_write(op, slot == Slot::none || cache->owns(slot));
  OpRef room;
  if (slot == Slot::none) {
    room = slots.make_room(op, op.access, admission, Urgency::background);
    slot = slots.insert(op, op.access, room);
  }
  misses.set({slot}, data);
  slots.set_version(slot, op.version);
  fills.fill(op, op.access, slot, data, room);
}

void CacheTier::absorb(Operation& op, Slot slot, const Admission& admission, OpRef data, OpRef rest_of_unit) {
  if (exclusion.rules.exclusive) exclusion.drop_below(op);
  if (slot == Slot::none)
    slot = slots.insert(op, op.access, slots.make_room(op, op.access, admission, op.owner.urgency));
  const OpRef room = write_buffer.room_of(slot);
  misses.set({slot}, data);
  slots.set_version(slot, op.version);
  data = ops.both(op, data, rest_of_unit, Wait::result);
  ops.wait(op, data, Wait::result);
  ops.wait(op, room, Wait::room);
  const OpRef taken = device
                          ? fills.write(op, op.key(), slots.place_of(slot), data, room, op.owner.urgency).ref
                          : ops.both(op, data, room, Wait::room);
  if (device) ops.wait(op, taken, Wait::result);
  if (device.unflushed && !is_volatile && !op.forced) device.unflushed->add(op, taken);
  write_buffer.make_dirty(op, {slot}, op.access, taken);
  if (op.forced) flusher.force_later(op, taken);
  if (writer_pauses && ops.is_timed()) writer_pauses->after_write(op);
  if (units && !units->end_write(op, slot, taken)) return;
  if (!agents.empty()) wake_agents(op);
  flusher.keep_within_limit(op);
}

[[gnu::flatten]] void CacheTier::take_demoted(Operation& op) {
  if (read_ahead) read_ahead->take(op.key());
  arrive_at_cache(op);
  if (const Slot slot = cache->find(op.key()); slot != Slot::none) return cache->hit(slot, op.access);
  if (const Admission admission = admit(op, op.access)) {
    const OpRef room = slots.make_room(op, op.access, admission, Urgency::background);
    const Slot slot = slots.insert(op, op.access, room);
    slots.set_version(slot, op.version);
    fills.fill_in_background(op, op.access, slots.place_of(slot), {}, room);
  } else if (exclusion.rules.demotes && exclusion.rules.forwards_declined) {
    write_buffer.demote(op, ops.forward(op));
  }
}

}  // namespace tiersim
