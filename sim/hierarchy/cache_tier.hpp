#pragma once

#include <functional>
#include <memory>

#include "tiersim/background/agent.hpp"
#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/admission_filter.hpp"
#include "tiersim/hierarchy/exclusion.hpp"
#include "tiersim/hierarchy/fills.hpp"
#include "tiersim/hierarchy/flusher.hpp"
#include "tiersim/hierarchy/future.hpp"
#include "tiersim/hierarchy/miss_table.hpp"
#include "tiersim/hierarchy/read_ahead.hpp"
#include "tiersim/hierarchy/slots.hpp"
#include "tiersim/hierarchy/tier.hpp"
#include "tiersim/hierarchy/tier_probe.hpp"
#include "tiersim/hierarchy/whole_units.hpp"
#include "tiersim/hierarchy/write_buffer.hpp"
#include "tiersim/hierarchy/writer_pauses.hpp"

namespace tiersim {

class CacheFactory;

/// A tier that has a cache. It decides on each block when that reaches it, and leaves the rest to its parts.
/// cache_reads.cpp follows a read through it, and cache_writes.cpp a write.
///
/// What holds between any two operations:
///  - the first copy that a read meets on its way down is the latest that has been acknowledged;
///  - the latest data of a block is in a store, in a dirty copy or in a write buffer.
class CacheTier final : public Tier {
 public:
  struct Setup {
    std::unique_ptr<Contents> cache;
    std::shared_ptr<TierProbe> probe;
    const CacheFactory& factory;
    Future* future = nullptr;
    bool is_idle = false;  ///< It holds nothing in this pass.
  };

  CacheTier(Runtime& shared, const Topology& topology, std::size_t own_index, Setup setup);

  void submit(Operation& op) override;
  CacheTier* as_cache() override { return this; }
  bool would_serve(const BlockKey& key, Op op) const override;
  void crash(bool counted) override;
  void lose_device(bool counted) override;
  void add_reserves(Reserves& reserves) const override;
  void begin_timing(const Topology& topology, const Volumes& volumes) override;
  void set_timed(bool is_timed) override;
  void begin_measuring() { at_start = {cache->filled(), cache->dirty_blocks(), cache->insertions()}; }

  // For its parts.

  /// Asks the rules of admission, and then the policy.
  Admission admit(Operation& cause, const Access& access) {
    return filter ? admit_by_filter(cause, access) : cache->admit(access);
  }

  /// How many of these blocks of a unit, from the first, may be fetched or written down as one operation.
  Blocks sends(BlockRange blocks) const;

  /// Makes a read wait for a block that the cache lacks. Gives what ends when the data is here.
  OpRef fetch(Operation& read, Claim claim);
  void fetch_and_keep(Operation& read, const Admission& admission);
  /// Whether a block that the cache lacks is in the miss table or in the write buffer.
  bool has_on_hand(const BlockKey& key) const {
    return ops.is_timed() && (ops.pending(misses.of(key)) || write_buffer.find(key) != nullptr);
  }
  /// The blocks of `read` have taken slots from this one on. False if it has failed, and they have left
  /// again.
  bool expect(Operation& read, Slot slot, OpRef data);
  /// Of as much as the cause moves. Gives the I/O, if the tier has a device.
  OpRef read_device(const Operation& cause, const BlockKey& key, Slot place, OpRef data, OpRef room);
  void pass_write(Operation& op, bool is_kept);
  void discard(const Operation& op);

  const bool writes_back;
  const bool is_volatile;
  bool is_peer = false;  ///< Streams that do not pass through it share blocks with some that do.
  Future* future;        ///< If its policy is offline.
  const std::shared_ptr<TierProbe> probe;
  Blocks offloaded;  ///< Hits that were read from below, after the warm-up.

  Exclusion exclusion{*this};
  MissTable misses{ops, *cache};
  Slots slots{*this};
  WriteBuffer write_buffer{*this};
  Fills fills{*this};
  Flusher flusher{*this};
  OptionalPart<AdmissionFilter> filter;
  OptionalPart<WholeUnits> units;
  OptionalPart<ReadAhead> read_ahead;
  OptionalPart<WriterPauses> writer_pauses;

  Agents agents;
  std::function<void(const Operation& cause)> wake_agents;

  /// What it held when measuring began.
  struct Holdings {
    Blocks all;
    Blocks dirty;
    Blocks fills;  ///< So far.
  } at_start;

 private:
  void arrive_at_cache(Operation& op);
  Admission admit_by_filter(Operation& cause, const Access& access);

  void read(Operation& op);
  void read_for_listeners(Operation& op);
  bool offloads(Operation& op, Slot slot);
  void hit(Operation& op, Slot slot);
  void miss(Operation& op);
  bool may_be_its_own_fetch(const Operation& read) const;
  void keep_and_pass_on(Operation& read, const Admission& admission);
  OpRef take_on_hand(Operation& read);
  void read_past(Operation& op);
  void read_promoting(Operation& op);
  void allocate_later(Operation& op, OpRef data);
  void on_fill(Operation& op);
  void allocate(Operation& op, OpRef data);
  void keep(Operation& read, OpRef data, OpRef room, bool is_dirty);
  void on_arrival(Operation& miss);
  void give_up(const Operation& miss);
  void on_room(Operation& miss);

  void write(Operation& op);
  void end_overwrite(Operation& op);
  Slot meet_write(Slot slot, const Access& access, bool wanted);
  OpRef fetch_rest(Operation& write, bool keeps_dirty);
  void write_through(Operation& op, Slot slot, const Admission& admission, OpRef data);
  void absorb(Operation& op, Slot slot, const Admission& admission, OpRef data, OpRef rest_of_unit);
  void take_demoted(Operation& op);

  void follow_policy();
  void lose_unflushed(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) override;
  void empty(bool loses_dirty, bool counted);

  const CacheFactory& factory_;
  bool minds_arrivals_;  ///< Something is left to do when the data of a miss arrives.
  /// It is timed, sends no victims down after a fetch, and lets a read end when its data arrives.
  bool passes_reads_on_ = false;
};

}  // namespace tiersim
