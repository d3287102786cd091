// ARC (Megiddo and Modha, FAST 2003). T1 holds blocks seen once lately and T2 blocks seen at least
// twice; B1 and B2 remember what each evicted. A miss that B1 remembers raises T1's target size, and one
// that B2 remembers lowers it. The target is real-valued.
//
// In a hierarchy a block can leave without being evicted. It is then forgotten, and nothing is replaced
// until the cache is full again.

#include <algorithm>

#include "tiersim/core/ghost_list.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {
namespace {

class Arc final : public Policy {
 public:
  explicit Arc(const PolicySetup& setup)
      : blocks_(setup.blocks), capacity_(setup.capacity), ghosts_(blocks_, setup.capacity.count + 1) {}

  void on_hit(Slot slot, const Access& access) override {
    on_remove(slot, access);
    push(slot, twice);
  }

  Admission admit(const Access& access) override {
    const Slot ghost = ghosts_.find(access.key);
    remembered_ = ghost == Slot::none ? nowhere : ghosts_.queue_of(ghost);
    if (remembered_ == nowhere) {
      trim_directory();
    } else {
      adapt();
      ghosts_.remove(ghost);
    }
    return {};
  }

  Slot evict(const Access& /*incoming*/) override {
    if (remembered_ == nowhere && lists_[once].size() == capacity_.count) return lists_[once].pop_oldest();
    const auto t1 = static_cast<double>(lists_[once].size());
    const bool over_target = t1 > target_ || (remembered_ == twice && t1 == target_);
    const std::uint8_t list = (t1 > 0 && over_target) || lists_[twice].empty() ? once : twice;
    const Slot victim = lists_[list].pop_oldest();
    ghosts_.add(blocks_[victim].key(), list);
    return victim;
  }

  void on_insert(Slot slot, const Access& access) override {
    push(slot, remembered_ == nowhere && !access.promoted ? once : twice);
  }

  void on_remove(Slot slot, const Access& /*access*/) override { lists_[blocks_[slot].queue].remove(slot); }
  std::uint64_t size() const override { return lists_[once].size() + lists_[twice].size(); }

 private:
  static constexpr std::uint8_t once = 0;   // T1 and B1
  static constexpr std::uint8_t twice = 1;  // T2 and B2
  static constexpr std::uint8_t nowhere = 2;

  void push(Slot slot, std::uint8_t list) {
    blocks_[slot].queue = list;
    lists_[list].push_newest(slot);
  }

  void adapt() {
    const auto b1 = static_cast<double>(ghosts_.size(once));
    const auto b2 = static_cast<double>(ghosts_.size(twice));
    const double change = remembered_ == once ? std::max(b2 / b1, 1.0) : -std::max(b1 / b2, 1.0);
    target_ = std::clamp(target_ + change, 0.0, capacity_.real());
  }

  /// Keeps |T1| + |B1| within the capacity and all four lists within twice that.
  void trim_directory() {
    if (lists_[once].size() + ghosts_.size(once) == capacity_.count) {
      if (ghosts_.size(once) > 0) ghosts_.remove_oldest(once);
    } else if (size() + ghosts_.size() == 2 * capacity_.count) {
      ghosts_.remove_oldest(twice);
    }
  }

  BlockTable& blocks_;
  Blocks capacity_;
  std::array<IndexList, 2> lists_{IndexList(blocks_), IndexList(blocks_)};
  GhostList ghosts_;
  double target_ = 0;
  std::uint8_t remembered_ = nowhere;  ///< Which ghost list had the block that is coming in.
};

}  // namespace

PolicyType arc_policy() {
  return {.about = {"arc", "Adaptive replacement: balances recency against frequency."},
          .make = make_policy<Arc>,
          .ghosts = [](const Settings& /*settings*/) { return 1.0; }};
}

}  // namespace tiersim
