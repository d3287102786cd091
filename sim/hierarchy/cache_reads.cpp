// A read at a cache tier, from its arrival to its end.

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/coherence.hpp"

namespace tiersim {

[[gnu::flatten]] void CacheTier::read(Operation& op) {
  arrive_at_cache(op);
  const Slot slot = cache->find(op.key());
  if (read_ahead && read_ahead->serves(op, slot)) return;
  slot != Slot::none ? hit(op, slot) : miss(op);
}

inline void CacheTier::hit(Operation& op, Slot slot) {
  if (units && units->serves(op, slot)) return;
  if (filter && offloads(op, slot)) return;
  counters(op).add_hit(op.size());
  const OpRef io = slots.read_out(op, slot);
  if (op.is_waiting()) counters(op).delayed_hits += op.access.size;
  ops.wait(op, io, Wait::result);
  op.claim.keeps ? exclusion.yield(op, slot) : cache->hit(slot, op.access);
}

inline void CacheTier::miss(Operation& op) {
  // The policy then sees a miss, but nothing is read from below.
  const bool is_on_hand = has_on_hand(op.key());
  if (is_on_hand) {
    counters(op).add_hit(op.size());
    if (ops.pending(misses.of(op.key()))) counters(op).delayed_hits += op.access.size;
  }
  if (op.claim.keeps && !op.claim.promotes) return read_past(op);
  if (units) return units->read(op);
  if (op.claim.promotes || exclusion.rules.promotes) return read_promoting(op);
  if (spec.allocates_on_fill) return allocate_later(op, fetch(op, exclusion.own_claim()));
  const Admission admission = admit(op, op.access);
  if (!is_on_hand && may_be_its_own_fetch(op)) return keep_and_pass_on(op, admission);
  admission ? fetch_and_keep(op, admission) : void(fetch(op, {}));
}

/// It must have nothing to wait for here. One whose job is complete might have to wait for its own fill, and
/// one that is refused at once must start none.
inline bool CacheTier::may_be_its_own_fetch(const Operation& read) const {
  if (!passes_reads_on_ || runtime.tiers_down > 0 || ops.pending(write_buffer.latest(read.key())))
    return false;
  return !device || runtime.background.open_job_of(read) != nullptr;
}

inline void CacheTier::keep_and_pass_on(Operation& read, const Admission& admission) {
  if (admission)
    keep(read, read.ref, slots.make_room(read, read.access, admission, Urgency::background), false);
  read.access.op = Op::read;
  read.access.next_read = never;
  below->submit(read);
}

/// A rule may have a hit read from below, if the same data is there.
[[gnu::noinline]] bool CacheTier::offloads(Operation& op, Slot slot) {
  if (!filter->has_rules() || cache->is_dirty(slot) || op.claim.keeps || runtime.tiers_down > 0 ||
      has_on_hand(op.key()) || filter->serves(op.access))
    return false;
  if (op.owner.counted) offloaded += op.size();
  cache->hit(slot, op.access);
  fetch(op, {});
  return true;
}

[[gnu::noinline]] void CacheTier::read_for_listeners(Operation& op) {
  const TierCounters before = counters(op);
  read(op);
  probe->follow(op, before, counters(op));
}

[[gnu::noinline]] OpRef CacheTier::take_on_hand(Operation& read) {
  if (const OpRef coming = misses.of(read.key()); ops.pending(coming)) {
    ops.wait(read, coming, Wait::data);
    return coming;
  }
  const Operation& write = *write_buffer.find(read.key());
  Operation& copy = ops.child(read, Op::read);
  copy.blocks = read.blocks;
  copy.version = write.version;
  const Slot place = write.slot + Blocks{read.key().block - write.key().block};
  ops.wait(copy, read_device(copy, read.key(), place, {}, {}), Wait::result);
  ops.release(copy);
  return copy.ref;
}

OpRef CacheTier::fetch(Operation& read, Claim claim) {
  if (has_on_hand(read.key())) return take_on_hand(read);
  Operation& below_read = ops.child(read, Op::read);
  below_read.blocks = read.blocks;
  exclusion.ask(below_read, claim);
  if (is_peer && ops.is_timed()) runtime.coherence->recall_before(below_read);
  const OpRef data = write_buffer.send_in_order(below_read);
  if (read.parent == nullptr && read.owner.urgency == Urgency::background)
    write_buffer.leave_behind(read, data);
  return data;
}

[[gnu::noinline, gnu::flatten]] void CacheTier::fetch_and_keep(Operation& read, const Admission& admission) {
  const bool evicts_first = exclusion.rules.demotes_before_reading;
  OpRef room = evicts_first ? slots.make_room(read, read.access, admission, Urgency::background) : OpRef{};
  const OpRef data = fetch(read, admission.in_passing ? Claim{} : exclusion.own_claim());
  const bool is_dirty = exclusion.take_dirty(read);
  if (!evicts_first) room = slots.make_room(read, read.access, admission, Urgency::background);
  keep(read, data, room, is_dirty);
}

/// Under PROMOTE the answer from below says who keeps the block. Across a link it comes with the data.
[[gnu::noinline]] void CacheTier::read_promoting(Operation& op) {
  const OpRef data =
      fetch(op, {.keeps = true, .borrows = op.claim.borrows, .promotes = exclusion.rules.promotes});
  if (ops.pending(data) && exclusion.rules.promotes) {
    if (ops[data].parent != &op || !ops[data].reply.is_final) return allocate_later(op, data);
    op.reply = ops[data].reply;
  }
  allocate(op, data);
}

/// Until then the block is only in the miss table. If it is there already, another read will allocate it.
[[gnu::noinline]] void CacheTier::allocate_later(Operation& op, OpRef data) {
  if (!ops.pending(data)) return allocate(op, data);
  if (ops[data].parent != &op) return;
  misses.set(op.key(), op.ref);
  op.then<&CacheTier::on_fill>(this);
}

/// A write or a crash may have come in between.
void CacheTier::on_fill(Operation& op) {
  if (misses.of(op.key()) != op.ref) return;
  misses.forget(op.key());
  if (cache->find(op.key()) == Slot::none) allocate(op, {});
}

void CacheTier::allocate(Operation& op, OpRef data) {
  op.reply.is_final = true;
  op.access.promoted = op.reply.promoted;
  if (op.failed() || op.reply.kept || (op.claim.promotes && cache->policy().passes_up())) return;
  const Admission admission = admit(op, op.access);
  if (!admission) return;
  const bool is_dirty = exclusion.take_dirty(op);
  keep(op, data, slots.make_room(op, op.access, admission, Urgency::background), is_dirty);
  op.reply = {.kept = op.claim.promotes, .is_final = true};
}

inline void CacheTier::keep(Operation& read, OpRef data, OpRef room, bool is_dirty) {
  const Slot slot = slots.insert(read, read.access, room);
  if (!expect(read, slot, data)) return;
  if (is_dirty) {
    // The tier below has given up the only copy, so the read holds it until it has a slot here.
    ops.wait(read, room, Wait::room);
    write_buffer.make_dirty(read, {slot}, read.access, room);
  }
  fills.fill(read, read.access, slot, data, room);
  if (is_dirty && !agents.empty()) wake_agents(read);
}

/// A tier above will keep the block.
[[gnu::noinline]] void CacheTier::read_past(Operation& op) {
  cache->pass(op.access);
  const OpRef data = fetch(op, op.claim);
  if (!op.claim.spares_misses || op.reply.dirty_at != 0 || op.size() > cache->capacity()) return;
  const OpRef room = slots.make_room(op, op.access, {}, Urgency::background);
  const Slot slot = slots.insert_spare(op.access, room);
  if (expect(op, slot, data)) fills.fill(op, op.access, slot, data, room);
}

bool CacheTier::expect(Operation& read, Slot slot, OpRef data) {
  const SlotRun run{slot, {read.blocks}};
  misses.set(run, data);
  if (!minds_arrivals_) return true;
  slots.set_version(slot, read.version);
  if (ops.pending(data)) {
    Operation& miss = ops.spawn(read, Op::read);
    miss.keep_hints(*read.access.hints);
    miss.slot = slot;
    miss.blocks = read.blocks;
    miss.other = data;
    ops.wait_first(miss, data);
    miss.then<&CacheTier::on_arrival>(this);
    ops.release(miss);
  } else if (read.failed()) {
    slots.remove(run, read.access.as(Op::discard));
    return false;
  }
  return true;
}

void CacheTier::on_arrival(Operation& miss) {
  if (miss.failed()) return give_up(miss);
  if (misses.of(miss.slot) != miss.other) return;
  slots.set_version(miss.slot, std::max(miss.version, slots.version_of(miss.slot)));
  if (miss.reply.dirty_at == 0) return;
  ops.wait(miss, write_buffer.room_of(miss.slot), Wait::room);
  miss.then<&CacheTier::on_room>(this);
}

/// The slots that still wait for its data are freed.
void CacheTier::give_up(const Operation& miss) {
  for (SlotRun run{miss.slot, {miss.blocks}}; run.size.count > 0;) {
    const SlotRun part = slots.alike(run);
    if (misses.of(part.first) == miss.other) slots.remove(part, miss.access.as(Op::discard));
    run = run.after(part.size);
  }
}

void CacheTier::on_room(Operation& miss) {
  if (misses.of(miss.slot) != miss.other || cache->is_spare(miss.slot) || !exclusion.take_dirty(miss)) return;
  write_buffer.make_dirty(miss, {miss.slot}, miss.access, {});
  if (!agents.empty()) wake_agents(miss);
}

OpRef CacheTier::read_device(const Operation& cause, const BlockKey& key, Slot place, OpRef data,
                             OpRef room) {
  if (!device) return {};
  device.plug.avoid_cycle(data);
  device.plug.avoid_cycle(room);
  Operation& io =
      device.add(cause, Op::read, {device.address_of(key, place), cause.size()}, cause.owner.urgency);
  ops.wait(io, data, Wait::result);
  ops.wait(io, room, Wait::order);
  return io.ref;
}

}  // namespace tiersim
