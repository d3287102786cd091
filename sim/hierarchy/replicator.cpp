#include "tiersim/hierarchy/replicator.hpp"

#include <algorithm>

#include "tiersim/hierarchy/router.hpp"
#include "tiersim/hierarchy/tier.hpp"

// An attempt stands for an operation at one branch, and may outlive it. Its `count` is the branch, and its
// `slot` the number of the ballot.

namespace tiersim {

void Replicator::write(Operation& op) {
  const BlockKey extent = branches_.extent_of(op.key());
  const std::span<const Branch> holders = branches_.holders(extent);
  if (!branches_.can_write(holders, extent)) {
    op.status = Status::refused;
    return;
  }
  if (holders.size() == 1) return router_.send(router_.for_branch(op), holders.front());
  if (holders.empty()) return;
  if (op.forced) branches_.has_flushed = true;
  const std::uint32_t number = open(op, branches_.replication.quorum.value_or(1));
  for (const Branch branch : holders) {
    if (branches_.is_up(branch)) {
      send(number, branch);
    } else if (op.access.op == Op::write) {
      branches_.make_stale(branch, extent, op.access.stream);
      if (!branches_.replication.quorum && branches_[branch].noticed_at > ops_.now())
        ops_.wait_until(op, branches_[branch].noticed_at);
    }
  }
  count(number, op);
}

/// It may do without as many branches as a write may, less those that are down or stale.
void Replicator::flush(Operation& op) {
  branches_.has_flushed = true;
  std::uint64_t up = 0;
  std::uint64_t spare = branches_.replication.replicas - branches_.replication.quorum.value_or(1);
  for (Branch branch = 0; branch < branches_.size(); ++branch) {
    const Branches::State& state = branches_[branch];
    up += state.is_up ? 1U : 0U;
    if (spare > 0 && (!state.is_up || state.resync->stale_extents() > 0)) --spare;
  }
  const std::uint32_t number = open(op, up - std::min(up, spare));
  ballots_[number].has_current = true;
  for (Branch branch = 0; branch < branches_.size(); ++branch) {
    if (branches_.is_up(branch)) send(number, branch);
  }
  count(number, op);
}

/// It counts as unanswered itself until all attempts have been sent.
std::uint32_t Replicator::open(Operation& op, std::uint64_t needed) {
  const std::uint32_t number = ballots_.reserve();
  Ballot& ballot = ballots_[number];
  ballot = {&op, 1, needed, false, Status::refused, std::move(ballot.sent), std::move(ballot.failed)};
  ballot.sent.clear();
  ballot.failed.clear();
  op.marked = false;
  Operations::hold(op);
  return number;
}

void Replicator::send(std::uint32_t number, Branch branch) {
  Ballot& ballot = ballots_[number];
  const Operation& op = *ballot.op;
  Operation& attempt = ops_.spawn(op, op.access.op);
  Operations::copy_request(op, attempt);
  attempt.keep_hints(*op.access.hints);
  attempt.count = branch;
  attempt.slot = Slot{number};
  const OpRef ref = attempt.ref;
  ++ballot.unanswered;
  ballot.sent.emplace_back(branch, ref);
  Branches::Writes* const writes = branches_[branch].writes.get();
  if (op.access.op == Op::write) {
    writes->all.follow_barrier(attempt);
  } else if (writes != nullptr) {
    ops_.wait(attempt, op.blocks > 0 ? writes->all.latest(op.key()) : writes->lagging_list.all(ops_, op),
              Wait::order);
  }
  attempt.then<&Replicator::pass_on>(this);
  ops_.release(attempt);
  if (op.access.op == Op::write) writes->all.add(op.key(), ref);
}

void Replicator::pass_on(Operation& attempt) {
  router_.send(attempt.blocks > 0 ? router_.for_branch(attempt) : ops_.forward(attempt), attempt.count);
  attempt.then<&Replicator::on_answer>(this);
}

void Replicator::on_answer(Operation& attempt) {
  const auto number = static_cast<std::uint32_t>(attempt.slot);
  Ballot& ballot = ballots_[number];
  const Branch branch = attempt.count;
  const BlockKey extent = branches_.extent_of(attempt.key());
  const bool writes = attempt.access.op == Op::write;
  if (!attempt.failed()) {
    ballot.needed -= std::min<std::uint64_t>(ballot.needed, 1);
    ballot.has_current = ballot.has_current || branches_.is_current(branch, extent);
  } else if (ballot.op != nullptr) {
    ballot.failed.push_back(branch);
    ballot.failure = std::max(ballot.failure, attempt.status);
    if (!branches_.replication.quorum && !branches_.is_up(branch))
      ops_.wait_until(*ballot.op, branches_[branch].noticed_at);
  } else if (writes) {
    branches_.upper.runtime.losses.judge(branches_.top(branch), attempt.key(), attempt.size(),
                                         attempt.access.stream, attempt.owner.counted);
  }
  count(number, attempt);
}

/// `last` is the attempt that has answered, or the operation itself once all have been sent.
void Replicator::count(std::uint32_t number, const Operation& last) {
  Ballot& ballot = ballots_[number];
  const bool is_over = --ballot.unanswered == 0;
  Operation* const op = ballot.op;
  if (op == &last) op->marked = true;
  const bool is_enough = ballot.needed == 0 && ballot.has_current;
  const bool ends = op != nullptr && op->marked && (is_over || (is_enough && branches_.replication.quorum));
  if (ends) {
    ballot.op = nullptr;
    is_enough ? succeed(ballot, *op) : void(op->status = ballot.failure);
  }
  if (is_over) ballots_.release(number);
  if (!ends) return;
  if (op != &last) ops_.watch([&](Observer& observer) { observer.on_follow(last, *op, Wait::result); });
  ops_.release(*op);
}

/// A replica that lags behind its quorum must not be read, nor fall behind without end.
void Replicator::succeed(Ballot& ballot, Operation& op) {
  const bool writes = op.access.op == Op::write;
  for (const Branch branch : ballot.failed) {
    if (writes && !branches_.make_stale(branch, branches_.extent_of(op.key()), op.access.stream))
      op.status = ballot.failure;
  }
  for (const auto& [branch, attempt] : ballot.sent) {
    if (!ops_.pending(attempt) || ops_[attempt].step == nullptr) continue;
    Branches::Writes& own = *branches_[branch].writes;
    if (!writes || own.runs.starts_run(op)) {
      branches_.upper.runtime.background.note(op, attempt,
                                              branches_.top(branch).destination(op.key(), Op::write).backlog);
    }
    if (!writes) continue;
    own.lagging.add(op.key(), attempt);
    own.lagging_list.add(attempt);
  }
}

}  // namespace tiersim
