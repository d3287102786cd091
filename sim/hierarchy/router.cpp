#include "tiersim/hierarchy/router.hpp"

#include <algorithm>
#include <tuple>

#include "tiersim/admission/rules.hpp"
#include "tiersim/hierarchy/link.hpp"
#include "tiersim/hierarchy/tier.hpp"

// A read has in its `count` a bit for each replica that it has tried, in `slot` the branch that it tried
// last, and in `epoch` that branch's.

namespace tiersim {

Router::Router(Operations& ops, Branches& branches, std::vector<Way> ways)
    : ops_(ops),
      branches_(branches),
      ways_(std::move(ways)),
      can_fail_(!branches.upper.runtime.scenario.events.empty()),
      replicator_(ops, branches, *this) {}

void Router::submit(Operation& op) {
  if (op.access.op == Op::discard) return discard(op);
  if (op.access.op == Op::flush) return op.blocks == 0 ? replicator_.flush(op) : replicator_.write(op);
  begin(op);
  if (op.access.op == Op::write) return replicator_.write(op);
  op.count = 0;
  read(op);
}

void Router::begin(const Operation& op) {
  Last& last = last_[lane_of(op.access.op)];
  if (last.job == op.owner.job && BlockRange{last.extent, branches_.extent()}.holds(op.key())) return;
  last = {op.owner.job, branches_.extent_of(op.key())};
  branches_.use(last.extent, op.access.op, op.access.stream);
}

Operation& Router::for_branch(Operation& op) {
  Operation& passed = ops_.forward(op);
  const BlockKey extent = branches_.extent_of(op.key());
  end_run_with_extent(passed, extent);
  passed.access.key = branches_.placement().address_of(extent).plus(op.key().block - extent.block);
  return passed;
}

void Router::end_run_with_extent(Operation& op, const BlockKey& extent) const {
  op.access.following = static_cast<std::uint32_t>(std::min<std::uint64_t>(
      op.access.following, branches_.extent().count - (op.key().block - extent.block) - 1));
}

void Router::submit_to_branch(Operation& op) {
  if (!op.failed()) ways_[op.count].port->submit(op);
}

void Router::send(Operation& op, Branch branch) {
  op.count = branch;
  op.is_waiting() ? op.then<&Router::submit_to_branch>(this) : submit_to_branch(op);
  ops_.release(op);
}

Blocks Router::load_of(Branch branch) const {
  Blocks load = ways_[branch].link != nullptr ? ways_[branch].link->load() : Blocks{};
  for (const Tier* tier : branches_[branch].tiers)
    load += tier->device ? tier->device.drive()->load() : Blocks{};
  return load;
}

/// Gives the rank of the replica to try. One whose failure has not been noticed seems to be up, and one that
/// has yet to get an acknowledged write of the block comes last.
std::optional<std::size_t> Router::choose(const Operation& op, std::span<const Branch> holders) {
  const BlockKey extent = branches_.extent_of(op.key());
  const bool by_load = branches_.replication.reads_least_busy && is_read(op.access.op) && ops_.is_timed();
  Last& last = last_[lane_of(op.access.op)];
  const bool continues = last.job == op.owner.job && last.extent == extent;
  std::optional<std::tuple<bool, bool, Blocks, std::size_t>> best;
  for (std::size_t rank = 0; rank < holders.size(); ++rank) {
    const Branch branch = holders[rank];
    const Branches::State& state = branches_[branch];
    const bool seems_up = is_read(op.access.op) && state.noticed_at > ops_.now();
    if ((op.count >> rank & 1U) != 0 || !(state.is_up ? branches_.is_current(branch, extent) : seems_up))
      continue;
    const std::tuple own(state.writes && ops_.pending(state.writes->lagging.latest(op.key())),
                         by_load && !(continues && last.reader == branch),
                         by_load ? load_of(branch) : Blocks{}, rank);
    best = best ? std::min(*best, own) : own;
  }
  if (!best) return std::nullopt;
  if (continues) last.reader = holders[std::get<3>(*best)];
  return std::get<3>(*best);
}

/// Also for a demote, which is not sent again.
void Router::read(Operation& op) {
  const std::span<const Branch> holders = branches_.holders(op.key());
  const bool has_choice = can_fail_ || holders.size() != 1;
  const std::optional<std::size_t> rank = has_choice ? choose(op, holders) : 0;
  if (!rank) {
    if (!op.failed()) op.status = Status::refused;
    return;
  }
  const Branch branch = holders[*rank];
  const Branches::State& state = branches_[branch];
  // Many small caches do not stay in the processor's cache either, and the link leaves time to load.
  if (const Way& way = ways_[branch]; way.link != nullptr && way.cache != nullptr)
    way.cache->preload(op.key(), op.key().hash());
  if (const BlockKey extent = branches_.extent_of(op.key());
      !has_choice && is_read(op.access.op) && branches_.placement().address_of(extent) == extent) {
    end_run_with_extent(op, extent);
    return ways_[branch].port->submit(op);
  }
  op.status = state.is_up ? Status::ok : Status::refused;
  if (state.is_up) {
    Operation& passed = for_branch(op);
    if (state.writes) state.writes->lagging.follow_all(passed);
    send(passed, branch);
  }
  if (!can_fail_ || op.access.op == Op::demote) return;
  op.count |= 1U << *rank;
  op.slot = Slot{branch};
  op.epoch = state.epoch;
  op.then<&Router::end_read>(this);
}

void Router::end_read(Operation& op) {
  const Branches::State& state = branches_[static_cast<Branch>(op.slot)];
  if (state.epoch != op.epoch && state.resync) {
    // The replica may have lost the latest data before the read reached it.
    op.status = Status::interrupted;
    op.version = {};
    if (state.is_up) op.count = 0;
  }
  // A tier further down that replicas share fails for all of them.
  if (!op.failed() || (state.is_up && state.epoch == op.epoch && !ops_.is_timed())) return;
  if (!state.is_up && state.noticed_at > ops_.now()) ops_.wait_until(op, state.noticed_at);
  op.then<&Router::read>(this);
}

void Router::discard(Operation& op) {
  for (BlockRange range{op.key(), Blocks{op.blocks}}; range.size.count > 0;) {
    const BlockKey extent = branches_.extent_of(range.first);
    const Blocks offset{range.first.block - extent.block};
    const Blocks part = std::min(range.size, branches_.extent() - offset);
    for (const Branch branch : branches_.holders(extent)) {
      if (op.kept_above && !branches_.is_up(branch)) continue;
      Operation& passed = ops_.forward(op);
      passed.access.key = branches_.placement().address_of(extent).plus(offset.count);
      passed.blocks = static_cast<std::uint32_t>(part.count);
      send(passed, branch);
    }
    if (part == branches_.extent() && !op.kept_above) branches_.placement().forget(extent);
    range = {range.first.plus(part.count), range.size - part};
  }
}

/// A replica's block is read after the writes that are on their way, and later ones wait until it is copied.
void Router::copy(Operation& job, const BranchCopy& copy) {
  const Branches::State& from = branches_[copy.from];
  const Branches::State& to = branches_[copy.to];
  if (to.resync && branches_.is_current(copy.to, copy.extent)) return;
  Operation& piece = ops_.child(job, Op::write);
  if (!branches_.is_current(copy.from, copy.extent)) piece.status = Status::interrupted;
  for (std::uint64_t block = 0; block < copy.size.count && !piece.failed(); ++block) {
    Operation& write = ops_.child(piece, Op::write);
    const OpRef ref = write.ref;
    write.access.key = copy.target.plus(block);
    write.access.following = static_cast<std::uint32_t>(copy.size.count - block - 1);
    write.was_safe = branches_.has_flushed;
    Operation& read = ops_.child(write, Op::read);
    read.access.key = copy.source.plus(block);
    if (from.writes) from.writes->all.follow_all(read);
    if (to.writes) to.writes->all.follow_all(write);
    send(read, copy.from);
    send(write, copy.to);
    if (to.writes) to.writes->all.add_barrier(copy.target.plus(block), ref);
  }
  piece.count = copy.from;
  piece.slot = Slot{copy.to};
  piece.epoch = from.epoch + to.epoch;
  piece.then<&Router::end_copy>(this);
  ops_.release(piece);
}

void Router::end_copy(Operation& piece) {
  if (piece.epoch != branches_[piece.count].epoch + branches_[static_cast<Branch>(piece.slot)].epoch)
    piece.status = Status::interrupted;
}

}  // namespace tiersim
