// Karma (Yadgar, Factor and Schuster, FAST 2007), after its figure 3. Hints divide the blocks into ranges.
// Each level has a partition for each range, of the size that the plan allots it, managed by MRU for a loop
// and by LRU for random accesses. A range with no room in a level is read past it with READ-SAVE.
//
// New hints only change the allotments. Blocks then leave lazily, from the partition of lowest priority
// that is over its size.
//
// The figure's ReadBlocks are the cache's spares, and its READ, READ-SAVE and DEMOTE are the walk's.

#include "tiersim/core/index_heap.hpp"
#include "tiersim/core/index_list.hpp"
#include "tiersim/protocol/karma_plan.hpp"

namespace tiersim {
namespace {

/// The hints in force and the plan that follows from them, which every level would compute alike.
class Hinted {
 public:
  explicit Hinted(const GroupSetup& setup)
      : book(*setup.ranges),
        levels_(setup.levels),
        phases_(book),
        plans(plan_karma(levels_, phases_, book.ranges)) {}

  void observe(const Access& access) {
    const bool new_hints = phases_.advances(access);
    if (phases_.liveness_changes(access) || new_hints) replan();
  }

  const RangeBook& book;

 private:
  [[gnu::noinline]] void replan() {
    plans = plan_karma(levels_, phases_, book.ranges);
    ++version;
  }

  std::vector<ManagedLevel> levels_;
  PhaseTracker phases_;

 public:
  std::vector<LevelPlan> plans;
  std::uint64_t version = 1;
};

class KarmaLevel final : public Policy {
 public:
  KarmaLevel(const PolicySetup& setup, std::shared_ptr<Hinted> hinted, std::size_t level)
      : blocks_(setup.blocks), capacity_(setup.capacity), hinted_(std::move(hinted)), level_(level) {
    for (std::uint32_t range = 0; range < hinted_->book.ranges; ++range)
      partitions_.push_back({IndexList(blocks_)});
    blocks_.load_along(ranges_);
  }

  void on_hit(Slot slot, const Access& access) override {
    on_pass(access);
    if (slot != reserved_) partition_of(slot).blocks.make_newest(slot);
  }

  Admission admit(const Access& access) override {
    on_pass(access);
    incoming_ = hinted_->book.range_of(access);
    into_reserved_ = false;
    const Partition& partition = partitions_[incoming_];
    const bool fits = partition.allotment.blocks.count > 0;
    // A scan never takes more than its one block.
    if (is_sequential(incoming_) && fits) return {.replaces = is_full() || !partition.blocks.empty()};
    if (fits || (!is_full() && !is_sequential(incoming_))) return {.replaces = is_full()};
    if (!plan().is_first || access.op == Op::demote || access.op == Op::write || !plan().reserves) {
      return {.keeps = !is_sequential(incoming_) && in_transition(incoming_), .replaces = true};
    }
    into_reserved_ = true;
    return {.replaces = reserved_ != Slot::none, .in_passing = true};
  }

  Slot evict(const Access& /*incoming*/) override {
    if (into_reserved_ && reserved_ != Slot::none) {
      const Slot leaving = std::exchange(reserved_, Slot::none);
      if (is_sequential(ranges_[leaving]) || !in_transition(ranges_[leaving])) return leaving;
      const Slot victim = take_from(lowest_priority(ranges_[leaving]));
      put(leaving);
      return victim;
    }
    if (ranked_ == 0) return std::exchange(reserved_, Slot::none);
    const bool own = is_sequential(incoming_) && !partitions_[incoming_].blocks.empty();
    return take_from(own ? incoming_ : lowest_priority(incoming_));
  }

  void on_insert(Slot slot, const Access& /*access*/) override {
    ranges_[slot] = incoming_;
    if (into_reserved_) {
      reserved_ = slot;
      blocks_[slot].mark = was_reserved;
    } else {
      put(slot);
    }
  }

  void on_remove(Slot slot, const Access& access) override {
    on_pass(access);
    if (slot == reserved_) {
      reserved_ = Slot::none;
    } else {
      partition_of(slot).blocks.remove(slot);
      shrunk(ranges_[slot]);
    }
  }

  void on_pass(const Access& access) override {
    hinted_->observe(access);
    if (version_ != hinted_->version) repartition();
  }

  bool is_passing(Slot slot) const override {
    return blocks_[slot].mark == was_reserved || is_sequential(ranges_[slot]);
  }
  void prefetch_place(Slot likely) const override {
    partitions_[ranges_[likely]].blocks.prefetch_remove(likely);
  }
  std::uint64_t size() const override { return ranked_ + (reserved_ != Slot::none ? 1 : 0); }

 private:
  static constexpr std::uint16_t was_reserved = 1;

  struct Partition {
    IndexList blocks;
    Allotment allotment;
  };

  const LevelPlan& plan() const { return hinted_->plans[level_]; }
  Partition& partition_of(Slot slot) { return partitions_[ranges_[slot]]; }
  bool is_sequential(std::uint32_t range) const {
    return partitions_[range].allotment.pattern == RangePattern::sequential;
  }
  bool is_full() const { return ranked_ + (plan().reserves ? 1 : 0) >= capacity_.count; }

  std::uint32_t lowest_priority(std::uint32_t range) const {
    if (!oversized_.empty()) return static_cast<std::uint32_t>(oversized_.top());
    if (!partitions_[range].blocks.empty()) return range;
    // Only where spares of another protocol have taken the partition's room.
    return static_cast<std::uint32_t>(
        std::ranges::find_if(partitions_, [](const Partition& p) { return !p.blocks.empty(); }) -
        partitions_.begin());
  }

  bool in_transition(std::uint32_t range) const {
    return !oversized_.empty() && oversized_.rank(oversized_.top()) < partitions_[range].allotment.priority;
  }

  void put(Slot slot) {
    Partition& partition = partition_of(slot);
    blocks_[slot].mark = 0;
    partition.blocks.push_newest(slot);
    ++ranked_;
    if (partition.blocks.size() == partition.allotment.blocks.count + 1)
      oversized_.push(Slot{ranges_[slot]}, partition.allotment.priority);
  }

  Slot take_from(std::uint32_t range) {
    Partition& partition = partitions_[range];
    const Slot victim = partition.allotment.pattern == RangePattern::random ? partition.blocks.pop_oldest()
                                                                            : partition.blocks.pop_newest();
    shrunk(range);
    return victim;
  }

  void shrunk(std::uint32_t range) {
    --ranked_;
    if (partitions_[range].blocks.size() == partitions_[range].allotment.blocks.count)
      oversized_.remove(Slot{range});
  }

  [[gnu::noinline]] void repartition() {
    version_ = hinted_->version;
    oversized_ = {};
    for (std::uint32_t range = 0; range < partitions_.size(); ++range) {
      Partition& partition = partitions_[range];
      partition.allotment = plan().ranges[range];
      if (partition.blocks.size() > partition.allotment.blocks.count)
        oversized_.push(Slot{range}, partition.allotment.priority);
    }
    if (reserved_ != Slot::none && !plan().reserves) put(std::exchange(reserved_, Slot::none));
  }

  BlockTable& blocks_;
  Blocks capacity_;
  std::shared_ptr<Hinted> hinted_;
  std::size_t level_;
  std::uint64_t version_ = 0;
  std::vector<Partition> partitions_;
  IndexHeap<std::uint32_t> oversized_;  ///< Ranges, by priority.
  SlotArray<std::uint32_t> ranges_;
  std::uint64_t ranked_ = 0;  ///< Blocks in partitions.
  Slot reserved_ = Slot::none;
  std::uint32_t incoming_ = 0;
  bool into_reserved_ = false;
};

}  // namespace

ProtocolType karma_protocol() {
  return {.about = {"karma",
                    "Places ranges of blocks in levels by their marginal gain, from the streams' hints."},
          .rules =
              [](const Settings& /*settings*/) {
                return EdgeRules{
                    .exclusive = true, .demotes = true, .forwards_declined = false, .spares_hits = true};
              },
          .manage =
              [](const GroupSetup& setup) {
                return share_between_levels<KarmaLevel>(std::make_shared<Hinted>(setup), setup);
              },
          .needs_ranges = true};
}

}  // namespace tiersim
