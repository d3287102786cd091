#pragma once

#include "tiersim/hierarchy/backlog.hpp"
#include "tiersim/hierarchy/broken_runs.hpp"
#include "tiersim/hierarchy/write_order.hpp"
#include "tiersim/policy/contents.hpp"

namespace tiersim {

class CacheTier;

/// All that a cache tier sends down leaves through here, in an order in which no block goes back in time.
///
/// A block that is being written back is clean to the policy, but it keeps its room until the tier below has
/// it, and a read that misses gets it from here.
class WriteBuffer final : public Part {
 public:
  explicit WriteBuffer(CacheTier& tier);

  /// Nothing may be on its way.
  void set_timed(bool is_timed);

  // What is sent. These two take over the hold on the operation.

  /// A read, a flush or a discard.
  OpRef send_in_order(Operation& op);
  /// A write that the tier does not hold back.
  void pass_write(Operation& op);
  /// The same, where the tier has given up its dirty copy for it. It goes down as that copy would have.
  void pass_overwrite(Operation& op);

  /// These leave their blocks clean, and give what ends when they are safe below. A run must be sendable.
  void evict(Operation& cause, SlotRun run, Urgency urgency, std::uint32_t following);
  OpRef write_back(Operation& cause, SlotRun run, WriteHint why, Urgency urgency,
                   std::uint32_t following = 0);
  /// As a forced write, with which the flush fails.
  void force(Operation& flush, Slot slot);
  /// Neighbours that stay, as one operation. The cause waits for them.
  void write_back(Operation& cause, BlockRange run, Wait why);
  /// The first blocks of dirty neighbours, as far as one write takes them.
  SlotRun first_write_of(BlockRange run) const;

  void demote(Operation& cause, Slot slot);
  /// The block of a read, which the tier does not keep, once it has arrived and has been read out.
  void demote_unkept(Operation& read, OpRef data, OpRef read_out);
  /// It takes over the hold on the block.
  void demote(Operation& cause, Operation& block);

  /// A background operation that has been sent counts in the backlog of the tier that it goes to.
  void leave_behind(Operation& cause, OpRef sent);

  // What is on its way.

  /// The write-back that has the latest data of a block, if there is one.
  const Operation* find(const BlockKey& key) const;
  OpRef latest(const BlockKey& key) const { return order_.latest(key); }
  /// What must end before any other tier may write the block.
  OpRef barrier(const BlockKey& key) const { return order_.barrier(key); }
  bool is_writing(Slot slot) { return has_rooms_ && ops_.pending(write_back_of(slot)); }
  /// How many blocks or slots from this one on have the same operations under way.
  Blocks alike_from(const BlockKey& key) const {
    return std::min(order_.alike_from(key), unacknowledged_.alike_from(key));
  }
  Blocks alike_from(Slot slot) const { return uses_.alike_from(slot); }
  /// What ends when all write-backs so far have.
  OpRef all(const Operation& cause) { return write_backs_.all(ops_, cause); }
  /// It looks at every operation.
  std::vector<OpRef> write_backs_of(std::uint64_t volume) const;

  // Room. It matters only in a write-back tier that is timed.

  void take(SlotRun run, OpRef room) {
    if (has_rooms_) uses_.set(run, {room});
  }
  OpRef room_of(Slot slot) { return has_rooms_ ? uses_[slot].first : OpRef{}; }
  /// A write that has no room yet cannot be read.
  OpRef room_of_write(Slot slot) { return cache_.is_dirty(slot) ? room_of(slot) : OpRef{}; }
  /// When the slot of a block that leaves is free. A block is sent only once it has had room.
  OpRef room_after(Slot slot) { return is_writing(slot) ? write_back_of(slot) : room_of(slot); }
  /// When enough of the room that no block has is free for what the cause moves.
  OpRef room_among_unused(const Operation& cause);
  /// So much room is left unused, and is free when this has ended.
  void vacate(OpRef room, Blocks size);
  void on_remove(SlotRun run);

  // The blocks that the tier has acknowledged and that are not safe below.

  /// The tier takes over the duty to write the blocks down when `taken` ends. They must be alike.
  void make_dirty(const Operation& cause, SlotRun run, const Access& access, OpRef taken);
  Reserve reserve(Blocks room) const {
    return {Reserve::Kind::dirty_data, static_cast<double>(unwritten_), room.real(), taken_.real()};
  }
  Blocks unwritten() const { return {static_cast<std::uint64_t>(std::max<std::int64_t>(unwritten_, 0))}; }
  /// For the audit. Only a count that lasts for some time is a peak.
  Blocks most_unwritten() const { return {static_cast<std::uint64_t>(std::max(peak_, unwritten_))}; }

  /// Write-backs that have not left the tier are lost if it is volatile, and else dirty again.
  void crash(bool loses_data, bool counted);
  /// If not, a crash fails the write that made the block dirty, and loses nothing.
  bool has_acknowledged(const BlockKey& key) const { return !ops_.pending(unacknowledged_.find(key).first); }
  /// A block, or an object of this size.
  void lose(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted);

  std::uint64_t lost_blocks = 0;
  std::uint32_t undone = 0;  ///< Write-backs that a failure has turned into dirty blocks again.
  BrokenRuns broken_runs;

 private:
  OpRef write_back_of(Slot slot) { return uses_[slot].second; }
  OpRef start_write_back(Operation& cause, Operation& write, SlotRun run, WriteHint why);
  void gather(Operation& op, OpRef read_out);
  void dispatch(Operation& op);
  void send(Operation& op);
  void send_overwrite(Operation& op);
  void resend_overwrite(Operation& op);
  void send_write_back(Operation& write);
  void end_write_back(Operation& write);
  void retire(const Operation& write, bool counted);
  bool make_dirty_again(const Operation& write);
  void acknowledge(Operation& op) { count_unwritten(op.size(), {}); }
  void count_written(const Operation& write);
  void count_unwritten(Blocks more, Blocks fewer);

  CacheTier& tier_;
  Operations& ops_;
  Contents& cache_;
  WriteOrder order_;
  bool has_rooms_ = false;
  /// What keeps a slot in use, apart from its block: the block before it, until that is safe below, and its
  /// own last write-back.
  PendingSlots<PendingPair> uses_;
  PendingList vacated_;  ///< They hold no more than the unused room.
  PendingList write_backs_;
  PendingBlocks unacknowledged_;  ///< Only if the scenario has events.
  RunStarts writes_;
  RunStarts others_;
  Blocks taken_;
  std::int64_t unwritten_ = 0;
  std::int64_t peak_ = 0;
  Nanos unwritten_since_;
};

}  // namespace tiersim
