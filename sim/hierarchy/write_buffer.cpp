#include "tiersim/hierarchy/write_buffer.hpp"

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/coherence.hpp"

// A write-back is an operation that stays here, and sends a child down. Its `slot` is its place on the
// device, its `other` ends when the tier has acknowledged its data, and its `count` has these bits. Above
// them it counts the keys that are dirty again in the same slots, and so still count as unwritten.

namespace tiersim {
namespace {

constexpr std::uint32_t is_sent = 1;
constexpr std::uint32_t is_cancelled = 2;
constexpr std::uint32_t lacked_data = 4;    ///< Some of its block was still being fetched.
constexpr std::uint32_t lacks_room = 8;     ///< The write of its block is still waiting for a slot.
constexpr std::uint32_t is_forgotten = 16;  ///< It was on its way when the tier lost its data.
constexpr std::uint32_t one_dirty_again = 32;

std::uint32_t dirty_again(const Operation& write) { return write.count / one_dirty_again; }
bool is_write_back(const Operation& op) { return op.access.op == Op::write && op.access.hints == &op.hints; }

}  // namespace

WriteBuffer::WriteBuffer(CacheTier& tier)
    : tier_(tier),
      ops_(tier.ops),
      cache_(*tier.cache),
      order_(ops_, cache_.has_units()),
      uses_(ops_, cache_.has_units()),
      vacated_(ops_),
      write_backs_(ops_),
      unacknowledged_(ops_, cache_.has_units()) {}

void WriteBuffer::set_timed(bool is_timed) {
  has_rooms_ = is_timed && tier_.writes_back;
  uses_.load_along(cache_.entries, has_rooms_);
  unwritten_ = static_cast<std::int64_t>(cache_.dirty_blocks().count);
}

// Sending

void WriteBuffer::send(Operation& op) {
  if (op.epoch != tier_.epoch) op.status = Status::interrupted;
  if (!op.failed()) tier_.below->submit(op);
}

inline void WriteBuffer::dispatch(Operation& op) {
  op.is_waiting() ? op.then<&WriteBuffer::send>(this) : tier_.below->submit(op);
  ops_.release(op);
}

OpRef WriteBuffer::send_in_order(Operation& op) {
  const OpRef ref = op.ref;
  order_.follow_all(op);
  // A later write-back must not be dropped by a discard that it has overtaken.
  if (op.access.op == Op::discard && op.is_waiting()) order_.add_barrier(op.key(), ref);
  dispatch(op);
  return ref;
}

void WriteBuffer::pass_write(Operation& op) {
  const OpRef ref = op.ref;
  const BlockKey key = op.key();
  order_.follow_barrier(op);
  dispatch(op);
  order_.add(key, ref);
}

void WriteBuffer::pass_overwrite(Operation& op) {
  const OpRef ref = op.ref;
  const BlockKey key = op.key();
  op.was_safe = op.was_safe || tier_.flusher.has_promised();
  order_.follow_all(op);
  op.then<&WriteBuffer::send_overwrite>(this);
  ops_.release(op);
  order_.add_barrier(key, ref);
}

void WriteBuffer::send_overwrite(Operation& op) {
  if (op.epoch != tier_.epoch && tier_.is_volatile) op.status = Status::interrupted;
  if (op.failed()) return;
  ops_.send(*tier_.below, ops_.forward(op));
  op.then<&WriteBuffer::resend_overwrite>(this);
}

void WriteBuffer::resend_overwrite(Operation& op) {
  if (op.status != Status::interrupted || tier_.is_cut_off()) return;
  op.status = Status::ok;
  send_overwrite(op);
}

/// Neighbours may lie anywhere on the tier's device. They leave together when all have been read.
void WriteBuffer::gather(Operation& op, OpRef read_out) {
  if (!ops_.pending(read_out)) return;
  Plug& plug = tier_.device.plug;
  Operation* run = plug.find(op, [&](const Operation& open) {
    return open.access.op == Op::demote && open.key().plus(open.blocks) == op.key();
  });
  run != nullptr ? void(run->blocks += op.blocks)
                 : void((run = &plug.open(op, Op::demote))->blocks = op.blocks);
  ops_.wait(*run, read_out, Wait::order);
  ops_.wait(op, run->ref, Wait::order);
}

[[gnu::noinline]] void WriteBuffer::leave_behind(Operation& cause, OpRef sent) {
  if (!ops_.pending(sent)) return;
  const Operation& op = ops_[sent];
  if (!(op.access.op == Op::write ? writes_ : others_).starts_run(op)) return;
  if (Tier* const next = tier_.next_for(op.key(), op.access.op))
    tier_.runtime.background.note(cause, sent, next->destination(op.key(), op.access.op).backlog);
}

void WriteBuffer::demote(Operation& cause, Slot slot) {
  // Peers wait for a demote, so it must not wait for a fetch that may be waiting for them.
  if (tier_.is_peer && ops_.pending(tier_.misses.of(slot))) return;
  const Provenance origin = tier_.slots.origin(slot);
  Operation& block = ops_.spawn(cause, Op::demote);
  block.keep_hints({.range = origin.range, .set = origin.set});
  const BlockKey key = cache_.key_of(slot);
  block.access.key = {key.volume, key.block};
  block.access.stream = origin.stream;
  block.access.following = 0;
  block.access.size = static_cast<std::uint32_t>(cache_.size_of({slot}).count);
  block.owner.urgency = Urgency::background;
  gather(block, tier_.slots.read_out(block, slot));
  demote(cause, block);
}

void WriteBuffer::demote_unkept(Operation& read, OpRef data, OpRef read_out) {
  if (tier_.is_peer && ops_.pending(data)) return;
  Operation& block = ops_.spawn(read, Op::demote);
  block.keep_hints(*read.access.hints);
  block.owner.urgency = Urgency::background;
  block.version = read.version;
  ops_.wait(block, data, Wait::data);
  gather(block, read_out);
  demote(read, block);
}

void WriteBuffer::demote(Operation& cause, Operation& block) {
  const OpRef ref = block.ref;
  const BlockKey key{block.key().volume, block.key().block};
  const Blocks size = block.size();
  // Its data would be out of date when it arrives.
  if (tier_.is_peer && tier_.runtime.coherence->is_being_written(key)) return ops_.release(block);
  order_.follow_all(block);
  dispatch(block);
  if (!ops_.pending(ref)) return;
  order_.add_barrier(key, ref);
  leave_behind(cause, ref);
  tier_.fills.limit_transit(cause, ref, size);
}

// Write-backs

OpRef WriteBuffer::start_write_back(Operation& cause, Operation& write, SlotRun run, WriteHint why) {
  const Slot slot = run.first;
  tier_.counters(cause).write_backs += cache_.size_of(run).count;
  const OpRef ref = write.ref;
  const BlockKey key = cache_.key_of(slot);
  const Provenance origin = tier_.slots.origin(slot);
  write.keep_hints(origin.hints_of_write(why));
  write.access.key = key;
  write.access.size = static_cast<std::uint32_t>(cache_.size_of({slot}).count);
  write.blocks = static_cast<std::uint32_t>(run.size.count);
  write.access.stream = origin.stream;
  write.owner.client = origin.client;
  write.owner.writes_back = true;
  write.tier = tier_.index;
  write.epoch = tier_.epoch;
  write.slot = tier_.slots.place_of(slot);
  write.other = unacknowledged_.find(key).first;
  if (ops_.pending(tier_.misses.of(slot))) write.count = lacked_data;
  if (ops_.pending(room_of(slot))) write.count |= lacks_room;
  write.was_safe = tier_.flusher.has_promised();
  gather(write, tier_.slots.read_out(write, slot));
  cache_.make_clean(run);
  order_.follow_all(write);
  write.then<&WriteBuffer::send_write_back>(this);
  const bool is_background = write.owner.urgency == Urgency::background;
  ops_.release(write);
  if (!ops_.pending(ref)) return {};
  order_.add_barrier(key, ref, run.size);
  uses_.set(run, {room_of(slot), ref});
  write_backs_.add(ref);
  tier_.flusher.on_write_back(key, ref);
  if (is_background) leave_behind(cause, ref);
  return ref;
}

[[gnu::noinline]] void WriteBuffer::evict(Operation& cause, SlotRun run, Urgency urgency,
                                          std::uint32_t following) {
  if (has_rooms_ && cause.owner.counted) broken_runs.add(cache_.keys_of(run), cause.owner.job.serial());
  Operation& write = ops_.spawn(cause, Op::write);
  write.owner.urgency = urgency;
  write.access.following = following;
  start_write_back(cause, write, run, WriteHint::synch);
}

OpRef WriteBuffer::write_back(Operation& cause, SlotRun run, WriteHint why, Urgency urgency,
                              std::uint32_t following) {
  Operation& write = ops_.spawn(cause, Op::write);
  write.owner.urgency = urgency;
  write.access.following = following;
  write.kept_above = tier_.exclusion.rules.exclusive;
  return start_write_back(cause, write, run, why);
}

void WriteBuffer::force(Operation& flush, Slot slot) {
  Operation& write = ops_.child(flush, Op::write);
  write.access.following = 0;
  write.kept_above = tier_.exclusion.rules.exclusive;
  write.forced = true;
  start_write_back(flush, write, {slot}, WriteHint::recov);
}

SlotRun WriteBuffer::first_write_of(BlockRange run) const {
  return tier_.slots.sendable({cache_.find(run.first), run.size});
}

void WriteBuffer::write_back(Operation& cause, BlockRange run, Wait why) {
  while (run.size.count > 0) {
    const SlotRun first = first_write_of(run);
    const auto following = static_cast<std::uint32_t>(run.size.count - 1);
    ops_.wait(cause, write_back(cause, first, WriteHint::recov, cause.owner.urgency, following), why);
    run = run.after(first.size);
  }
}

void WriteBuffer::send_write_back(Operation& write) {
  if ((write.count & is_cancelled) != 0) return;
  // The rest of its block could not be fetched, so the write that brought it has failed.
  if (write.failed()) return count_written(write);
  write.count = (write.count & ~lacks_room) | is_sent;
  if (has_rooms_ && tier_.writer_pauses) tier_.writer_pauses->on_send();
  ops_.send(*tier_.below, ops_.forward(write));
  write.then<&WriteBuffer::end_write_back>(this);
}

bool WriteBuffer::make_dirty_again(const Operation& write) {
  const SlotRun run{cache_.find(write.key()), {write.blocks}};
  if (run.first == Slot::none || cache_.is_spare(run.first) || write_back_of(run.first) != write.ref ||
      tier_.slots.alike(run).size < run.size)
    return false;
  ++undone;
  if (cache_.is_dirty(run.first)) return true;
  cache_.make_dirty(run, tier_.runtime.date());
  tier_.flusher.on_dirty(write.keys());
  tier_.slots.origin(run.first) = Provenance::of(write.access);
  return true;
}

/// A block that nothing below takes is lost, as in Linux's page cache. One that a failure caught on its way
/// is sent again.
void WriteBuffer::end_write_back(Operation& write) {
  if (has_rooms_ && tier_.writer_pauses) tier_.writer_pauses->on_written(write.size());
  if (write.status == Status::interrupted && (write.count & is_forgotten) == 0) {
    if (tier_.is_cut_off() && make_dirty_again(write))
      return void(tier_.runtime.losses.spoil_flushes(tier_, write.key(), write.access.stream));
    write.status = Status::ok;
    return send_write_back(write);
  }
  retire(write, write.owner.counted);
}

void WriteBuffer::retire(const Operation& write, bool counted) {
  count_written(write);
  // A forced write that fails has promised nothing.
  if (!write.failed() || (write.forced && ops_.pending(write.other))) return;
  if (dirty_again(write) > 0)
    return void(tier_.runtime.losses.spoil_flushes(tier_, write.key(), write.access.stream));
  for (std::uint32_t block = 0; block < write.blocks; ++block)
    lose(write.key().plus(block), {write.access.size}, write.access.stream, counted);
}

void WriteBuffer::lose(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) {
  lost_blocks += counted ? size.count : 0;
  tier_.runtime.losses.judge(tier_, key, size, stream, counted);
}

const Operation* WriteBuffer::find(const BlockKey& key) const {
  const OpRef ref = order_.barrier(key);
  if (!ops_.pending(ref) || order_.latest(key) != ref) return nullptr;
  const Operation& write = ops_[ref];
  return is_write_back(write) && write.epoch == tier_.epoch && (write.count & (lacked_data | lacks_room)) == 0
             ? &write
             : nullptr;
}

std::vector<OpRef> WriteBuffer::write_backs_of(std::uint64_t volume) const {
  std::vector<OpRef> found;
  for (const Operation* write : ops_.held_by(*this)) {
    if (is_write_back(*write) && write->key().volume == volume) found.push_back(write->ref);
  }
  return found;
}

void WriteBuffer::crash(bool loses_data, bool counted) {
  for (Operation* write : ops_.held_by(*this)) {
    if (!is_write_back(*write)) continue;
    if (loses_data) write->count |= is_forgotten;
    if ((write->count & (is_sent | is_cancelled)) != 0) continue;
    if (!loses_data && !make_dirty_again(*write)) continue;
    write->count |= is_cancelled;
    if (!ops_.pending(write->other)) write->status = Status::interrupted;
    if (loses_data) retire(*write, counted);
  }
}

// Room

OpRef WriteBuffer::room_among_unused(const Operation& cause) {
  OpRef room;
  if (!has_rooms_) return room;
  vacated_.overflow(cache_.capacity() - cache_.filled() - cause.size(),
                    [&](OpRef oldest) { room = ops_.both(cause, room, oldest, Wait::room); });
  return room;
}

void WriteBuffer::vacate(OpRef room, Blocks size) {
  if (ops_.pending(room) && size.count > 0) vacated_.add(room, size);
}

void WriteBuffer::on_remove(SlotRun run) {
  if (!has_rooms_) return;
  vacate(room_after(run.first), cache_.size_of(run));
  if (cache_.is_dirty(run.first)) count_unwritten({}, cache_.size_of(run));
}

[[gnu::noinline]] void WriteBuffer::make_dirty(const Operation& cause, SlotRun run, const Access& access,
                                               OpRef taken) {
  const bool was_dirty = cache_.is_dirty(run.first);
  const BlockRange keys = cache_.keys_of(run);
  const Blocks size = cache_.size_of(run);
  cache_.make_dirty(run, tier_.runtime.date());
  if (!was_dirty) tier_.flusher.on_dirty(keys);
  tier_.slots.origin(run.first) = Provenance::of(access);
  taken_ += size;
  if (!has_rooms_) return;
  unacknowledged_.erase(keys.first, keys.size);
  if (was_dirty) return;
  // While an earlier version is on its way down, the block is counted already.
  if (is_writing(run.first)) {
    Operation& earlier = ops_[write_back_of(run.first)];
    if (dirty_again(earlier) + run.size.count <= earlier.blocks)
      return void(earlier.count += one_dirty_again * static_cast<std::uint32_t>(run.size.count));
  }
  // In a log, among objects and under an exclusive protocol, the write may have dropped a dirty copy that was
  // acknowledged.
  if (!tier_.runtime.scenario.events.empty() && !tier_.exclusion.rules.exclusive && !tier_.slots.is_log() &&
      !tier_.spec.holds_objects) {
    const OpRef acknowledged = cause.forced ? cause.ref : taken;
    if (ops_.pending(acknowledged)) unacknowledged_[keys].first = acknowledged;
  }
  if (!ops_.pending(taken)) return count_unwritten(size, {});
  Operation& count = ops_.spawn(cause, Op::read);
  count.blocks = static_cast<std::uint32_t>(size.count);
  count.access.size = 1;
  ops_.wait(count, taken, Wait::order);
  count.then<&WriteBuffer::acknowledge>(this);
  ops_.release(count);
}

void WriteBuffer::count_written(const Operation& write) {
  count_unwritten({}, Blocks{write.access.size} * (write.blocks - dirty_again(write)));
}

void WriteBuffer::count_unwritten(Blocks more, Blocks fewer) {
  if (std::exchange(unwritten_since_, ops_.now()) < ops_.now()) peak_ = std::max(peak_, unwritten_);
  unwritten_ += static_cast<std::int64_t>(more.count - fewer.count);
}

}  // namespace tiersim
