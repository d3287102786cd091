#pragma once

#include <cstdint>
#include <utility>

#include "tiersim/core/reserve.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/device/pool.hpp"
#include "tiersim/hierarchy/operations.hpp"

namespace tiersim {

/// The background transfers that completed jobs have left behind at one tier. A job that adds to a full
/// backlog is held until there is room for one more. It never waits for the rest of its own transfers.
class Backlog {
 public:
  explicit Backlog(std::uint64_t limit) : limit_(limit) {}

  bool is_full() const { return added_ - ended_ >= limit_; }
  Reserve reserve() const {
    return {Reserve::Kind::backlog, static_cast<double>(added_ - ended_), static_cast<double>(limit_),
            static_cast<double>(added_)};
  }

  /// Gives whether it is the first of its job.
  bool begins(OpRef job) { return std::exchange(last_job_, job) != job; }

  void add(Operation& transfer) {
    transfer.backlog = this;
    ++added_;
  }

  /// Until there is room for one more than it has now.
  void hold(Operation& job) {
    Operations::hold(job);
    held_.push({&job, added_ + 1 - limit_});
  }

  void on_end(Operations& ops, const Operation& transfer) {
    ++ended_;
    if (!held_.empty()) let_go(ops, transfer);
  }

 private:
  struct Held {
    Operation* op = nullptr;
    std::uint64_t until_ended = 0;
  };

  [[gnu::noinline]] void let_go(Operations& ops, const Operation& transfer) {
    while (!held_.empty() && held_.front().until_ended <= ended_) {
      Operation& held = *held_.pop().op;
      ops.watch([&](Observer& observer) { observer.on_follow(transfer, held, Wait::room); });
      ops.release(held);
    }
  }

  std::uint64_t limit_;
  std::uint64_t added_ = 0;
  std::uint64_t ended_ = 0;
  OpRef last_job_;
  Ring<Held> held_;
};

/// The background transfers of jobs that are still under way. They join their backlogs only when the job is
/// otherwise complete, since until then nothing has been left behind.
class BackgroundTransfers {
 public:
  explicit BackgroundTransfers(Operations& ops) : ops_(ops) { notes_.add({}); }

  /// Null if it is complete, though it may still be held for room.
  Operation* open_job_of(const Operation& op) const {
    return ops_.pending(op.owner.job) && !ops_[op.owner.job].marked ? &ops_[op.owner.job] : nullptr;
  }

  /// If the job is complete already and the backlog is full, the cause waits for the transfer.
  void note(Operation& cause, OpRef transfer, Backlog& backlog) {
    if (Operation* const job = open_job_of(cause)) {
      const std::uint32_t number = notes_.reserve();
      Note& note = notes_[number];
      note.transfer = transfer;
      note.backlog = &backlog;
      note.next = std::exchange(job->count, number);
      return;
    }
    if (backlog.is_full()) ops_.wait(cause, transfer, Wait::room);
    backlog.add(ops_[transfer]);
  }

  /// All that the job waits for has ended. It may now have to wait for room.
  void leave_behind(Operation& job) {
    job.marked = true;
    while (job.count != 0) {
      const Note note = notes_.take(job.count);
      job.count = note.next;
      if (!ops_.pending(note.transfer)) continue;
      if (note.backlog->begins(job.ref) && note.backlog->is_full()) note.backlog->hold(job);
      note.backlog->add(ops_[note.transfer]);
    }
  }

 private:
  struct Note {
    OpRef transfer;
    Backlog* backlog = nullptr;
    std::uint32_t next = 0;
  };

  Operations& ops_;
  Pool<Note> notes_;  ///< A list for each job, which begins at its `count`. Number 0 ends a list.
};

/// Tells the first block of each run of neighbours, since a backlog counts such a run as one transfer.
class RunStarts {
 public:
  bool starts_run(const Operation& op) {
    const bool follows = std::exchange(next_, op.keys().end()) == op.key();
    return std::exchange(run_, op.owner.run) != op.owner.run || !follows;
  }

 private:
  BlockKey next_;
  std::uint32_t run_ = 0;
};

}  // namespace tiersim
