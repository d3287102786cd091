#pragma once

#include <map>
#include <memory>
#include <vector>

#include "tiersim/core/details.hpp"
#include "tiersim/hierarchy/operation.hpp"
#include "tiersim/policy/contents.hpp"

namespace tiersim {

class CacheTier;

/// Who brought a block to a tier or last made it dirty, and with what hints. They go down with it.
struct Provenance {
  std::uint32_t stream;
  std::uint32_t client;
  std::uint32_t range;
  std::uint32_t set;

  static Provenance of(const Access& access) {
    return {access.stream, access.hints->client, access.hints->range, access.hints->set};
  }

  Hints hints_of_write(WriteHint why) const {
    return {.range = range, .set = set, .client = client, .write = why};
  }
};

/// How blocks enter and leave the slots of a cache tier. It keeps the tier's other parts in step with that.
class Slots {
 public:
  using Evictions = std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint64_t>;

  explicit Slots(CacheTier& tier);

  /// Again whenever the cache has a new policy.
  void follow_policy();

  /// These three are for as much as the cause moves. The first evicts if it must, and gives what ends when
  /// there is room.
  OpRef make_room(Operation& cause, const Access& access, const Admission& admission, Urgency urgency);
  Slot insert(Operation& cause, const Access& access, OpRef room);
  Slot insert_spare(const Access& access, OpRef room);
  /// Takes blocks out that are no victims.
  void remove(SlotRun run, const Access& access);
  /// For a fill buffer. If the block is still on its way, it stays in the miss table.
  void evict_unwritten(const Access& access);
  /// Forgets any copy of a block that is being overwritten elsewhere.
  void drop(const Access& access);

  /// Gives an operation the block's data once that has arrived, and gives the I/O that reads it, if any.
  OpRef read_out(Operation& op, Slot slot);

  /// The start of a run, as far as its slots are alike in the cache and in all the tier's parts. They can
  /// then be taken as one.
  SlotRun alike(SlotRun run) const { return run.size.count == 1 ? run : alike_in_unit(run); }
  /// Likewise, as far as one operation may send them down.
  SlotRun sendable(SlotRun run) const;

  /// Where the block lies on the device.
  Slot place_of(Slot slot) const { return layout == nullptr ? slot : layout->place_of(slot); }
  bool is_log() const { return layout != nullptr && layout->is_log; }
  /// If not, the write removes the old copy and offers the block anew.
  bool rewrites_in_place(Slot slot, const Access& write) const {
    return !is_log() && cache_.size_of({slot}).count == write.size;
  }

  /// Of every dirty entry, and of every entry at a tier that demotes or counts evictions.
  Provenance& origin(Slot slot) { return origins_[cache_.entry_of(slot)]; }
  const Provenance& origin(Slot slot) const { return origins_[cache_.entry_of(slot)]; }

  Version version_of(Slot slot) { return keeps_versions_ ? versions_[slot] : Version{}; }
  void set_version(Slot slot, Version version) {
    if (keeps_versions_) versions_[slot] = version;
  }

  /// The blocks that each stream has brought, as rows of results. The tier must count evictions.
  std::vector<Details> occupancy() const;

  const CacheLayout* layout = nullptr;  ///< If the policy has one, or the tier holds objects.
  /// How many blocks one stream has evicted of another's.
  Evictions evictions;

 private:
  SlotRun alike_in_unit(SlotRun run) const;
  void occupy(SlotRun run, const Access& access, OpRef room);
  void place_object(Slot slot);
  OpRef evict(Operation& cause, SlotRun victim, Urgency urgency, std::uint32_t following);
  void gather_victims(const Access& access, const Admission& admission, Slot first);
  OpRef evict_several(Operation& cause, const Access& access, const Admission& admission, Slot first,
                      Urgency urgency);

  CacheTier& tier_;
  Contents& cache_;
  bool keeps_origins_;
  bool keeps_versions_;
  SlotArray<Provenance> origins_;
  SlotArray<Version> versions_;
  std::vector<SlotRun> victims_;
  std::vector<SlotRun> runs_;
  CacheLayout object_layout_;
  Blocks next_place_;
};

}  // namespace tiersim
