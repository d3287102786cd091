#include "tiersim/hierarchy/fills.hpp"

#include "tiersim/hierarchy/cache_tier.hpp"

namespace tiersim {

Fills::Fills(CacheTier& tier)
    : tier_(tier), ops_(tier.ops), device_(tier.device), in_transit_(ops_), batch_data_(ops_) {}

void Fills::begin_timing() {
  places_ = tier_.cache->capacity() + (tier_.read_ahead ? tier_.read_ahead->capacity() : Blocks{});
  if (device_ && tier_.spec.fill_buffer)
    buffer = std::make_unique<FillBuffer>(*tier_.spec.fill_buffer, ops_, device_);
}

Operation& Fills::write(Operation& cause, const BlockKey& key, Slot place, OpRef data, OpRef room,
                        Urgency urgency) {
  Operation& io = device_.add(cause, Op::write, {device_.address_of(key, place), cause.size()}, urgency);
  ops_.wait(io, data, Wait::result);
  ops_.wait(io, room, Wait::room);
  return io;
}

OpRef Fills::fill_slot(Operation& cause, const Access& access, Slot slot, OpRef data, OpRef room) {
  const bool waits = tier_.spec.fills_synchronously;
  const OpRef stored = fill_place(cause, access, tier_.slots.place_of(slot), data, room,
                                  waits ? cause.owner.urgency : Urgency::background);
  if (waits) ops_.wait(cause, stored, Wait::result);
  return stored;
}

OpRef Fills::fill_place(Operation& cause, const Access& access, Slot place, OpRef data, OpRef room,
                        Urgency urgency) {
  if (buffer) {
    if (const auto key =
            buffer->add(*tier_.cache, cause, access.key, place, ops_.both(cause, data, room, Wait::order))) {
      Access leaving = access.as(Op::discard);
      leaving.key = *key;
      tier_.slots.evict_unwritten(leaving);
      dropped += cause.owner.counted ? 1U : 0U;
    }
    return data;
  }
  const auto is_prefetched = [&] {
    return static_cast<std::uint64_t>(place) > tier_.cache->capacity().count;
  };
  if (tier_.slots.is_log() && tier_.slots.layout->gathered.count > 1 && !is_prefetched()) [[unlikely]] {
    const OpRef stored = add_to_batch(cause, place, ops_.both(cause, data, room, Wait::order), urgency);
    return stored == OpRef{} ? data : stored;
  }
  const Blocks size = cause.size();
  Operation& io = write(cause, access.key, place, data, room, urgency);
  if (io.blocks == size.count && urgency == Urgency::background)
    tier_.runtime.background.note(cause, io.ref, tier_.backlog);
  limit_transit(cause, io.ref, size);
  return io.ref;
}

[[gnu::noinline]] OpRef Fills::add_to_batch(Operation& cause, Slot place, OpRef ready, Urgency urgency) {
  batch_.push_back(place);
  batch_data_.add(ready);
  in_batch_[place] = true;
  if (batch_.size() < tier_.slots.layout->gathered.count) return {};
  const OpRef whole = batch_data_.all(ops_, cause);
  batch_data_.overflow({}, [](OpRef /*all*/) {});
  OpRef stored;
  for (const Slot own : batch_) {
    // Named by their places, neighbours make one I/O on any device.
    const Operation& io = write(cause, {0, static_cast<std::uint64_t>(own) - 1}, own, whole, {}, urgency);
    limit_transit(cause, io.ref, cause.size());
    in_batch_[own] = false;
    if (io.blocks > 1) continue;
    if (urgency == Urgency::background) tier_.runtime.background.note(cause, io.ref, tier_.backlog);
    stored = ops_.both(cause, stored, io.ref, Wait::result);
  }
  batch_.clear();
  return stored;
}

/// A journal that is due waits for the next block to be cached, so that nothing is under way meanwhile.
[[gnu::noinline]] void Fills::write_overhead(Operation& cause, OpRef room) {
  const CacheLayout& layout = *tier_.slots.layout;
  OpRef overhead;
  for (; size_of(overhead_ + Blocks{1}, tier_.runtime.scenario.block_size) <= layout.overhead;
       ++overhead_.count)
    overhead = write_beside(cause, room);
  const Nanos now = tier_.runtime.date();
  if (std::exchange(commits_, layout.commits) != layout.commits || (journal_due_ && now >= *journal_due_)) {
    journal_due_.reset();
    device_.plug.avoid_cycle(overhead);
    write_beside(cause, ops_.both(cause, room, overhead, Wait::order));
  }
  if (!journal_due_ && layout.journal_delay > Nanos{} && cause.access.op == Op::write)
    journal_due_ = now + layout.journal_delay;
}

/// It goes round a few places behind the cache's own.
OpRef Fills::write_beside(Operation& cause, OpRef room) {
  constexpr std::uint64_t places = 1024;
  const std::uint64_t number = beside_.count++;
  if (!device_) return {};
  const auto place = static_cast<Slot>(tier_.cache->capacity().count + number % places + 1);
  const Operation& io = write(cause, {UINT32_MAX, number}, place, {}, room, Urgency::background);
  if (io.blocks == 1) tier_.runtime.background.note(cause, io.ref, tier_.backlog);
  return io.ref;
}

void Fills::limit_transit(Operation& cause, OpRef moving, Blocks size) {
  in_transit_.add(moving, size);
  in_transit_.overflow(places_, [&](OpRef oldest) {
    if (!ops_.pending(oldest)) return;
    if (Operation* const job = tier_.runtime.background.open_job_of(cause))
      return ops_.wait(*job, oldest, Wait::room);
    // The oldest may be waiting, through a peer, for this very cause.
    ops_.wait(cause, moving, Wait::room);
  });
}

}  // namespace tiersim
