#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "tiersim/hierarchy/cascade.hpp"
#include "tiersim/hierarchy/turn.hpp"

namespace tiersim {

/// Takes requests through a hierarchy. It changes every cache at once, block by block, counts the
/// operations that arrive at each tier, and hands the transfers that they need to `Transfers`.
///
/// What holds after every block:
///  - the first copy that a read meets on its way down is the latest;
///  - the latest data of a block is in the store or in a dirty copy.
///
/// walk.cpp has reads, fills and victims; walk_writes.cpp has writes and dirty blocks; walk_commands.cpp has
/// flushes and discards; walk_prefetch.cpp has prefetches; walk_units.cpp has what moves several blocks
/// together; walk_forks.cpp has placements and failures.
class Walk {
 public:
  /// `transfers` is null in count mode, where `rest` may take over the lower tiers.
  Walk(Hierarchy& hierarchy, Transfers* transfers, Cascade* rest = nullptr);

  /// A request that is not `counted` is part of the warm-up.
  void issue(const Request& request, std::uint32_t stream, bool counted, Nanos now = {});

  /// Count mode: issues the turns in order, and loads what each will need a little before it.
  void issue(std::span<const Turn> turns);

  /// What comes next is no request's work, until the next is issued. Each block counts for the stream that
  /// dirtied it.
  void leave_request(bool counted, Nanos now);
  /// An agent's job, as `Site::write_down` describes it.
  void write_down(Tier& tier, std::span<const Slot> run, WriteHint why);
  /// An agent's job at a tier that has a fork.
  void copy(Tier& tier, const BranchCopy& copy);
  /// A restart takes all its blocks but the dirty ones that survive it.
  void empty(Tier& tier);
  /// Hears of each write that a tier with agents takes.
  std::function<void(Tier&)> on_dirty;

  /// What the last request met on its way.
  struct Notes {
    const Tier* promoted_at = nullptr;  ///< It read a prefetched block there.
    const Tier* delayed_at = nullptr;  ///< It waits there for a block that is on its way, or else for a slot.
    bool waits_for_slot = false;
    bool failed = false;
  };
  const Notes& notes() const { return notes_; }

  /// Starts to load the tables that a coming request will search.
  static void prefetch(const Tier& entrance, const BlockKey& key) {
    const std::uint64_t hash = key.hash();
    for (const Tier* tier = entrance.first_to_load; tier != nullptr; tier = tier->next_to_load) {
      tier->cache->prefetch(key, hash);
      if (tier->future != nullptr) tier->future->prefetch(key);
    }
  }

  /// Where a coming request seems to hit.
  struct Likely {
    Cache* cache = nullptr;
    Slot slot = Slot::none;

    void prefetch_place() const {
      if (cache != nullptr && !cache->is_spare(slot)) cache->policy().prefetch_place(slot);
    }
  };

  /// A little later, the entries that those tables name. Stopping at the first hit would cost a
  /// mispredicted branch.
  static Likely prefetch_entries(const Tier& entrance, const BlockKey& key) {
    const std::uint64_t hash = key.hash();
    // Of the first hit, and of any later one.
    std::array<Cache*, 2> caches{};
    std::array<Slot, 2> slots{};
    std::size_t hit = 0;
    for (const Tier* tier = entrance.first_to_load; tier != nullptr; tier = tier->next_to_load) {
      const Slot slot = slots[hit] = tier->cache->prefetch_entry(key, hash);
      caches[hit] = tier->cache.get();
      hit |= slot != Slot::none ? 1U : 0U;
    }
    return {caches[0], slots[0]};
  }

 private:
  /// What the tiers above, across exclusive edges, will do with a block that is being read.
  struct Claim {
    bool keeps : 1 = false;
    bool takes_dirty : 1 = false;
    bool borrows : 1 = false;  ///< For a prefetch: a copy below stays until the block is really read.
    /// These three are the rules of the last edge.
    bool spares_hits : 1 = false;
    bool spares_misses : 1 = false;
    bool promotes : 1 = false;
  };

  struct Reply {
    Step ready;
    bool dirty = false;     ///< The tier that claimed the block must now write it back.
    bool kept = false;      ///< Under PROMOTE: a tier below keeps it, so none above does.
    bool promoted = false;  ///< Under PROMOTE: a cache below had it and has given it up.
  };

  /// When the block that caused the fetch of a unit is ready, and when all are on the tier's device.
  struct Fetch {
    Step ready;
    Step stored;
  };

  /// A unit that missed, and may be copied up once the request or the job has been walked.
  struct Copy {
    Tier* tier = nullptr;
    Access access;
    Hints hints;
    Step after;
  };

  // Each takes the step at which the operation reaches the tier, and gives the one at which it ends there.
  Reply read(Tier& tier, Access& access, Claim claim, Step at, Urgency urgency);
  /// A request's read that no tier above claims. It skips the tests that a tier which `reads_simply` fails.
  Step read_simply(Tier& tier, Access& access, std::uint64_t hash, Step at);
  Step read_unclaimed(Tier& tier, const Access& access, Step at);
  Reply read_hit(Tier& tier, Slot slot, const Access& access, Claim claim, Step at, Urgency urgency);
  Reply read_and_keep(Tier& tier, const Access& access, Admission admission, Step at, Urgency urgency);
  Reply read_past(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency);
  Reply read_promoting(Tier& tier, Access& access, Claim claim, Step at, Urgency urgency);
  Reply read_below(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency);
  /// Shows the read to the tier's prefetcher, and serves it if the block is in the prefetch area.
  std::optional<Reply> read_prefetched(Tier& tier, const Access& access, Slot cached, Claim claim, Step at,
                                       Urgency urgency);
  /// A prefetched block has been read and is kept, so the caches across exclusive edges give theirs up.
  void take_from_below(const Tier& tier, const Access& access);
  void drop_below(const Tier& tier, const Access& access);
  static bool is_held_below(const Tier& tier, BlockKey key);
  void fetch_wishes(const Door& door, Access cause);
  void fetch(Tier& tier, const Wish& wish, const Door& door, const Access& cause);
  void fetch_into_cache(Tier& tier, Access access, std::uint32_t tag, Step at);
  void mark(Tier& top, const Request& marker);
  /// Asks the next tier, across the link.
  Reply ask_next(Tier& tier, Access passed, Claim claim, Step at, Urgency urgency);
  Step write(Tier& tier, Access& access, bool kept_above, Step at, Urgency urgency);
  Slot meet_write(Tier& tier, Slot slot, const Access& access, bool wanted);
  Step write_through(Tier& tier, Slot slot, const Access& access, Admission admission, Step at, Step data,
                     Urgency urgency);
  Step absorb(Tier& tier, Slot slot, const Access& access, Admission admission, Step at, Step data,
              Urgency urgency);
  Step write_below(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency);
  Step demote(Tier& tier, Access& access, Step at);
  Step demote_below(Tier& tier, const Access& access, Step at);

  // These three are for a tier that `is_diverted`.
  Reply read_across(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency);
  Step write_across(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency);
  Step demote_across(Tier& tier, const Access& access, Step at);
  Reply read_branch(Tier& tier, Branch branch, Access passed, Claim claim, Step at, Urgency urgency);
  Step write_branch(Tier& tier, Branch branch, Access passed, bool kept, Step at, Urgency urgency);
  /// For an operation that nothing can serve.
  Step dead_end(Step at);
  Step not_before(Nanos time, Step at);
  /// Whether it will end somewhere, as far as that can be told in advance.
  static bool can_serve(const Tier& top, BlockKey key, Op op);
  static bool can_serve(const Tier& top, const Request& request);
  void fail_request();

  Admission admit(Tier& tier, const Access& access) const {
    return tier.intake ? admit_by_intake(tier, access) : tier.cache->admit(access);
  }
  Admission admit_by_intake(Tier& tier, const Access& access) const;
  Reply read_whole_unit(Tier& tier, const Access& access, Step at, Urgency urgency);
  Fetch fetch_unit(Tier& tier, const Access& cause, Admission admission, BlockRange spared, Step at,
                   Urgency urgency);
  /// For a write that misses at a tier with whole units. It moves `at` on if the write must wait for the
  /// rest.
  std::optional<Step> begin_unit_write(Tier& tier, Access& access, Step& at, Urgency urgency);
  void dirty_whole_unit(Tier& tier, Slot slot, const Access& access, Step taken);
  void queue_copy(Tier& tier, const Access& access, Step after);
  void copy_units();
  Step evict_together(Tier& tier, const Access& access, Slot first, Step at, Urgency urgency);
  void write_overhead(Tier& tier, Step after);
  /// Writes dirty blocks down until the tier is within its limit. Gives the step at which they are safe.
  Step throttle(Tier& tier, Step at, Urgency urgency);

  void issue_block(const Request& request, const Door& door, std::uint32_t block, std::uint32_t following);
  void issue_blocks(const Request& request, const Door& door);
  void issue_command(const Request& request, const Door& door);
  /// Makes all that was written safe, or only these blocks.
  Step flush(Tier& tier, const std::optional<BlockRange>& only, Step at);
  Step empty_volatile(Tier& tier, const std::optional<BlockRange>& only, Step at);
  void discard(Tier& tier, BlockRange range, const Request& request);
  void discard_from(Tier& top, BlockRange range, const Request& request);
  /// The messages that take a discard to the tiers below, and back.
  Step tell_below(Tier& tier, BlockRange range, Step at);

  /// Evicts if it must, from `at`. Gives the step at which there is a free slot.
  Step make_room(Tier& tier, const Access& access, Admission admission, Step at, Urgency urgency);
  void evict(Tier& tier, Slot victim, Step at, Urgency urgency, std::uint32_t following = 0) {
    if (tier.evictions && counted()) ++(*tier.evictions)[{stream_, tier.origins[victim].stream}];
    if (tier.cache->is_dirty(victim) || tier.below.demotes) hand_down(tier, victim, at, urgency, following);
    tier.cache->erase(victim);
  }
  void hand_down(Tier& tier, Slot victim, Step at, Urgency urgency, std::uint32_t following);
  Slot insert(Tier& tier, const Access& access, Step room);
  /// Takes a block out that is no victim. Its slot is in use until `read_out`.
  void remove(Tier& tier, Slot slot, const Access& access, Step read_out = {});
  void drop(Tier& tier, const Access& access);
  /// Puts a clean block's data on the tier's device. Gives the step at which it is there, if that is ever
  /// waited for.
  Step fill(Tier& tier, Slot slot, const Access& access, Step data, Step room, Urgency urgency);
  /// Leaves the write to the tier's fill buffer, which may drop this block or another.
  void buffer_fill(Tier& tier, const Access& access, Slot place, Step data);
  /// As `fill`, and gives the step at which the operation can go on.
  Step store(Tier& tier, Slot slot, const Access& access, Step data, Step room, Urgency urgency) {
    const Step written =
        fill(tier, slot, access, data, room, tier.fills_synchronously ? urgency : Urgency::background);
    return tier.fills_synchronously ? written : data;
  }
  /// Reads a block that the tier holds or is evicting, once it has arrived.
  Step read_out(Tier& tier, Slot slot, Step at, Urgency urgency);

  /// Leaves the block clean. `kept`: it stays in the tier.
  Step write_back(Tier& tier, Slot slot, WriteHint why, bool kept, Step at, Urgency urgency,
                  std::uint32_t following = 0);
  /// The same for neighbours that stay, as one operation. Gives the step at which all are safe.
  Step write_back(Tier& tier, std::span<const Slot> run, Step at, Urgency urgency);
  /// `taken` is when the tier takes over the duty to write it down.
  void make_dirty(Tier& tier, Slot slot, const Access& access, Step taken);
  Step keep_coherent(const Door& door, const Access& access, Step at);
  Step write_back_for_peer(Tier& tier, BlockKey key, Step at);

  const Tier* first_to_load(const Tier* tier) const;
  /// Whether the access is left to `rest_`.
  bool hands_over(const Tier& tier, const Access& access) {
    if (&tier != rest_top_) return false;
    rest_->add(access, counted() ? counters_ : nullptr);
    return true;
  }
  bool counted() const { return counters_ != &uncounted_; }
  void note_delay(const Tier& tier) {
    ++counters(tier).delayed_hits;
    if (notes_.delayed_at == nullptr) notes_.delayed_at = &tier;
  }
  /// The later of the two, for a block that cannot go on without a slot.
  Step once_room(const Tier& tier, Step data, Step room) {
    if (room == Step{} || !transfers_->pending(room)) return data;
    if (notes_.delayed_at == nullptr) notes_ = {notes_.promoted_at, &tier, true, notes_.failed};
    return transfers_->both(data, room);
  }
  /// A request waits rather than have more clean blocks on their way into or out of a cache than it has
  /// slots.
  void send_clean(Tier& tier, Step moved) {
    if (transfers_ == nullptr) return;
    tier.clean_transit.add(moved);
    const Blocks slots = tier.cache->capacity() + (tier.prefetch ? tier.prefetch->capacity() : Blocks{});
    if (const Step oldest = tier.clean_transit.overflow(*transfers_, slots); oldest != Step{})
      transfers_->await(oldest);
  }
  void arrive(Tier& tier, Access& access) {
    ++tier.arrived;
    if (!for_agent_) tier.used_at = now_;
    if (tier.tap) tier.tap(access, counted());
    if (tier.future != nullptr) access.next_read = tier.future->arrive(access);
    if (tier.intake) tier.intake->arrive(access, now_);
  }
  Step io(const Tier& tier, IoKind kind, const BlockKey& key, Slot slot, Step after, Urgency urgency) {
    return tier.has_device ? transfers_->io(tier.index, kind, key, tier.place_of(slot), after, urgency)
                           : after;
  }
  Step cross(LinkId link, Direction direction, Payload payload, Step after, Urgency urgency) {
    return link == LinkId::none ? after : transfers_->cross(link, direction, payload, after, urgency);
  }
  Step both(Step a, Step b) { return b == Step{} ? a : transfers_->both(a, b); }
  TierCounters& counters(const Tier& tier) { return counters_->tiers[tier.column]; }

  Hierarchy& hierarchy_;
  Transfers* transfers_;
  Cascade* rest_;
  const Tier* rest_top_;
  std::vector<Tier*> wishing_;  ///< Those whose prefetchers have wishes.
  Notes notes_;
  std::vector<Step> forced_;  ///< Where the blocks of a forced write end, before they are made safe.
  Ring<Copy> copies_;
  Nanos now_;
  std::uint64_t requests_ = 0;  ///< And jobs.
  std::uint64_t unserved_ = 0;  ///< Operations of this request that have met a dead end.
  bool in_request_ = false;
  bool for_agent_ = false;
  bool flushing_ = false;
  std::uint32_t stream_ = 0;
  StreamCounters uncounted_;
  StreamCounters* counters_ = &uncounted_;
};

}  // namespace tiersim
