// TAC with erase blocks (Canim et al., VLDB 2010, section 3.2). Blocks are grouped as they come, and the
// coldest group is replaced whole. A write moves a block to the newest group, and leaves a hole that makes
// its old group colder.

#include <utility>

#include "tiersim/core/index_heap.hpp"
#include "tiersim/policy/tac.hpp"

namespace tiersim {
namespace {

class GroupedTac final : public Tac {
 public:
  explicit GroupedTac(const PolicySetup& setup)
      : Tac(setup),
        margin_(setup.settings.number("margin")),
        group_size_(std::min(setup.settings.integer("erase_block"), capacity_.count)) {
    log_.gathered = {group_size_};
  }

  void on_hit(Slot slot, const Access& access) override { observe(access, extents_[slot]); }

  Admission admit(const Access& access) override {
    const bool moves = std::exchange(overwritten_, std::nullopt) == access.key && access.op == Op::write;
    if (!moves && !Tac::admit(access)) return {false};
    if (next_ == end_) open_group();
    return {.replaces = occupants_[next_] != Slot::none};
  }

  Slot evict(const Access& /*incoming*/) override {
    // Only to make room for a spare is it asked while the next place is free.
    std::uint64_t place = next_ % capacity_.count;
    while (occupants_[place] == Slot::none) place = (place + 1) % capacity_.count;
    --size_;
    return std::exchange(occupants_[place], Slot::none);
  }

  void on_insert(Slot slot, const Access& /*access*/) override {
    extents_[slot] = incoming_;
    occupants_[next_] = slot;
    log_.places[slot] = static_cast<Slot>(++next_);
    ++size_;
    if (next_ == end_) closed_.push(open_, warmth(open_));
  }

  void on_remove(Slot slot, const Access& access) override {
    observe(access, extents_[slot]);
    if (access.op == Op::write) overwritten_ = access.key;
    incoming_ = extents_[slot];
    const std::uint64_t place = static_cast<std::uint64_t>(log_.places[slot]) - 1;
    occupants_[place] = Slot::none;
    --size_;
    const auto group = static_cast<Slot>(place / group_size_);
    if (group != open_ || next_ == end_)
      closed_.update(group, closed_.rank(group) - temperature(slot) / size_of(group));
  }

  const CacheLayout* layout() const override { return &log_; }
  std::uint64_t size() const override { return size_; }

 private:
  std::uint64_t first_of(Slot group) const { return static_cast<std::uint64_t>(group) * group_size_; }
  std::uint64_t end_of(Slot group) const { return std::min(first_of(group) + group_size_, capacity_.count); }
  double size_of(Slot group) const { return static_cast<double>(end_of(group) - first_of(group)); }

  /// The mean temperature of a group's places, of which a hole has none.
  double warmth(Slot group) {
    double sum = 0;
    for (std::uint64_t place = first_of(group); place < end_of(group); ++place)
      sum += occupants_[place] == Slot::none ? 0 : temperature(occupants_[place]);
    return sum / size_of(group);
  }

  Slot coldest() {
    for (int i = 0; i < renewals; ++i) {
      const Slot top = closed_.top();
      closed_.update(top, warmth(top));
      if (closed_.top() == top) break;
    }
    return closed_.top();
  }

  void open_group() {
    if (unused_ < capacity_.count) {
      open_ = static_cast<Slot>(unused_ / group_size_);
      unused_ = end_of(open_);
    } else {
      replaced_ = warmth(open_ = coldest());
      closed_.remove(open_);
      log_.wrapped = true;
    }
    next_ = first_of(open_);
    end_ = end_of(open_);
  }

  bool has_room() const override { return unused_ < capacity_.count || (next_ < end_ && replaced_ == 0); }

  bool beats_coldest(double incoming) override {
    return incoming > 0 && incoming >= (next_ < end_ ? replaced_ : warmth(coldest())) * (1 + margin_);
  }

  void after_read(double rescaled_by) override {
    replaced_ *= rescaled_by;
    if (rescaled_by != 1) closed_.transform([=](double& rank) { rank *= rescaled_by; });
  }

  double margin_;
  std::uint64_t group_size_;
  CacheLayout log_;
  SlotArray<Slot, std::uint64_t> occupants_;  ///< By place, from 0.
  IndexHeap<double> closed_;                  ///< Every group that has been written, but for an open one.
  /// The group that new blocks join, until `next_` reaches `end_`. Each takes the place of one old block,
  /// which stands for the old group staying on the device while the new one gathers in memory.
  Slot open_ = Slot::none;
  std::uint64_t next_ = 0;
  std::uint64_t end_ = 0;
  double replaced_ = 0;       ///< The warmth that it had when it was opened.
  std::uint64_t unused_ = 0;  ///< The first place that was never written.
  std::uint64_t size_ = 0;
  std::optional<BlockKey> overwritten_;  ///< It has just been removed for a write.
};

}  // namespace

std::unique_ptr<Policy> make_grouped_tac(const PolicySetup& setup) { return make_policy<GroupedTac>(setup); }

}  // namespace tiersim
