#include "tiersim/hierarchy/store.hpp"

#include <algorithm>

#include "tiersim/scenario/drives.hpp"

namespace tiersim {

Store::Store(Runtime& shared, const Topology& topology, std::size_t own_index)
    : Tier(shared, topology, own_index, nullptr) {
  std::uint64_t dead_drives = Drives::of(spec).failed;
  for (const EventSpec& event : runtime.scenario.events)
    dead_drives += event.tier == index && event.kind == EventSpec::Kind::fail && event.drive ? 1U : 0U;
  if (runtime.keeps_versions || (runtime.scenario.may_fail(index) && dead_drives > 1))
    written_ = std::make_unique<BlockMap<Written>>();
}

void Store::begin_timing(const Topology& topology, const Volumes& volumes) {
  if (device)
    map_ = std::make_unique<StoreMap>(runtime.scenario, topology, index, volumes,
                                      [this](BlockKey key) { return packed(key); });
}

void Store::set_timed(bool is_timed) {
  Tier::set_timed(is_timed);
  is_timed ? arrived = arrived_timed_ : arrived_timed_ = arrived;
}

std::optional<std::uint64_t> Store::packed(const BlockKey& key) const {
  if (const std::optional<std::uint64_t> block = packed_by_rule(key)) return block;
  return upper_branches.empty() ? std::nullopt
                                : upper_branches.front().branches->packing.number_of(key, *this);
}

void Store::submit(Operation& op) {
  take(op);
  if (op.access.op == Op::flush) return flush(op);
  if (op.access.op == Op::discard) return discard({op.key(), Blocks{op.blocks}});
  arrive(op);
  if (op.access.op == Op::write) {
    const OpRef io = transfer(op, Op::write);
    if (device.unflushed && !op.forced) device.unflushed->add(op, io);
    op.count = ++turns_;
    if (written_ || op.forced) op.then<&Store::end_write>(this);
    return;
  }
  counters(op).add_hit(op.size());
  transfer(op, Op::read);
  if (const Written* last = written_ ? written_->find(op.key()) : nullptr) op.version = last->version;
}

Blocks Store::takes(BlockRange blocks) const {
  if (written_ || device.unflushed) return {1};
  return device && device.minds_addresses() ? std::max(map_->contiguous(blocks), Blocks{1}) : blocks.size;
}

inline OpRef Store::transfer(Operation& op, Op kind) {
  if (!device) return {};
  const BlockKey address = device.minds_addresses() ? map_->address_of(op.key()) : op.key();
  Operation& io = device.add(op, kind, {address, op.size()}, op.owner.urgency);
  ops.wait(op, io, Wait::result);
  return io.ref;
}

void Store::end_write(Operation& op) {
  if (op.failed()) return;
  // A drive may reorder writes, but never those of one block.
  if (written_ && (!(*written_)[op.key()].is_there ||
                   static_cast<std::int32_t>(op.count - (*written_)[op.key()].turn) > 0))
    (*written_)[op.key()] = {op.version, op.access.size, op.access.stream, op.count, true};
  if (op.forced) flush(op);
}

/// With blocks, only the drives that have them need to empty their caches.
void Store::flush(Operation& op) {
  if (!device.takes_flushes()) return;
  if (op.blocks > 0) {
    ops.wait(op, device.add(op, Op::flush, {map_->address_of(op.key()), op.size()}, Urgency::foreground).ref,
             Wait::result);
  } else {
    device.flush(op);
  }
}

void Store::discard(BlockRange range) {
  if (written_) written_->reset(range);
  if (!device) return;
  for (Blocks part = map_->contiguous(range); part.count > 0; part = map_->contiguous(range)) {
    device.drive()->device().discard(
        {.first = map_->address_of(range.first), .size = size_of(part, runtime.scenario.block_size)});
    range = {range.first.plus(part.count), range.size - part};
  }
}

void Store::lose_unflushed(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) {
  runtime.losses.judge(*this, key, size, stream, counted);
}

void Store::lose_device(bool counted) {
  if (!written_) return;
  written_->for_each([&](const BlockKey& key, Written& last) {
    if (last.is_there) runtime.losses.judge(*this, key, {last.size}, last.stream, counted);
    last = {};
  });
}

}  // namespace tiersim
