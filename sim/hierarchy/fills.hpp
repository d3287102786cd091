#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/fill_buffer.hpp"
#include "tiersim/hierarchy/pending.hpp"

namespace tiersim {

class CacheTier;

/// Puts clean blocks on a cache's device, once their data has arrived and their slots are free.
class Fills {
 public:
  explicit Fills(CacheTier& tier);

  void follow_policy() { overhead_ = {}; }
  void begin_timing();

  /// With `fill = "synchronous"` the cause waits for the write. These two give what ends when the block is
  /// stored.
  OpRef fill(Operation& cause, const Access& access, Slot slot, OpRef data, OpRef room) {
    return device_ ? fill_slot(cause, access, slot, data, room) : data;
  }

  OpRef fill_in_background(Operation& cause, const Access& access, Slot place, OpRef data, OpRef room) {
    return device_ ? fill_place(cause, access, place, data, room, Urgency::background) : data;
  }

  /// Any write to the device, of as much as the cause moves.
  Operation& write(Operation& cause, const BlockKey& key, Slot place, OpRef data, OpRef room,
                   Urgency urgency);
  /// What a log has to write beside its blocks.
  void write_overhead(Operation& cause, OpRef room);

  /// Such a block waits in memory until a whole batch of a log can be written.
  bool is_in_memory(Slot place) const {
    return !batch_.empty() && in_batch_.holds(place) && in_batch_[place];
  }

  /// A request waits rather than have more clean blocks on their way into or out of a cache than it has
  /// slots.
  void limit_transit(Operation& cause, OpRef moving, Blocks size);

  OptionalPart<FillBuffer> buffer;
  std::uint64_t dropped = 0;  ///< By the buffer.

 private:
  OpRef fill_slot(Operation& cause, const Access& access, Slot slot, OpRef data, OpRef room);
  OpRef fill_place(Operation& cause, const Access& access, Slot place, OpRef data, OpRef room,
                   Urgency urgency);
  OpRef add_to_batch(Operation& cause, Slot place, OpRef ready, Urgency urgency);

  OpRef write_beside(Operation& cause, OpRef room);

  CacheTier& tier_;
  Operations& ops_;
  TierDevice& device_;
  Blocks places_;
  PendingList in_transit_;
  Blocks overhead_;  ///< Of a log, as far as it has been written.
  Blocks beside_;    ///< That and its journal.
  std::uint64_t commits_ = 0;
  std::optional<Nanos> journal_due_;
  std::vector<Slot> batch_;
  PendingList batch_data_;
  SlotArray<bool> in_batch_;
};

}  // namespace tiersim
