// PROMOTE (Gill, FAST 2008): exclusive caching with no demotions. As a block goes up from the level that had
// it, each cache passes it on with probability p and keeps no copy, or else keeps it, and then none above
// does. A top level has p = 0. Elsewhere p starts at, and never exceeds, the share that the levels above
// have of their size and its own, and adapts until the levels' cache lives are equal.
//
// The rule of adaptation is taken second hand, from a public implementation. Under ARC a block that comes
// from a hit below enters T2, and the life is that of the whole cache.

#include <cmath>
#include <vector>

#include "tiersim/core/index_list.hpp"
#include "tiersim/protocol/protocol.hpp"

namespace tiersim {
namespace {

class PromoteLevel;

struct Group {
  std::vector<ManagedLevel> levels;
  std::vector<PromoteLevel*> policies = std::vector<PromoteLevel*>(levels.size());
  std::uint64_t now = 0;  ///< Each request is a hit or an insertion at one level.
};

class PromoteLevel final : public Policy {
 public:
  PromoteLevel(const PolicySetup& setup, std::shared_ptr<Group> group, std::size_t level)
      : group_(std::move(group)),
        below_(group_->levels[level].below),
        own_(group_->levels[level].own_policy(setup)),
        random_(setup.random) {
    group_->policies[level] = this;
    const std::vector<ManagedLevel>& levels = group_->levels;
    std::vector<Blocks> above(levels.size());
    for (std::size_t i = 0; i < level; ++i) {
      if (const auto below = levels[i].below) above[*below] += above[i] + levels[i].capacity;
    }
    p_ = most_p_ = above[level].count == 0 ? 0 : above[level] / (above[level] + levels[level].capacity);
  }

  void on_hit(Slot slot, const Access& access) override {
    own_->on_hit(slot, access);
    recency_.remove(slot);
    use(slot);
  }

  Admission admit(const Access& access) override { return own_->admit(access); }

  Slot evict(const Access& incoming) override {
    const Slot victim = own_->evict(incoming);
    recency_.remove(victim);
    return victim;
  }

  void on_insert(Slot slot, const Access& access) override {
    own_->on_insert(slot, access);
    use(slot);
  }

  void on_remove(Slot slot, const Access& access) override {
    own_->on_remove(slot, access);
    recency_.remove(slot);
  }

  bool passes_up() override { return random_.chance(p_); }
  void report(Details& details, std::vector<std::string>& /*warnings*/) const override {
    details.push_back({"promote_probability", p_});
  }
  void prefetch(BlockKey key) const override { own_->prefetch(key); }
  std::uint64_t size() const override { return own_->size(); }

 private:
  /// The age of the least recently used block against the most recently used.
  double life() {
    return recency_.empty() ? 0 : static_cast<double>(used_[recency_.newest()] - used_[recency_.oldest()]);
  }

  void use(Slot slot) {
    used_[slot] = ++group_->now;
    recency_.push_newest(slot);
    if (!below_ || group_->now < next_report_) return;
    next_report_ = group_->now + static_cast<std::uint64_t>(life() / 20);
    group_->policies[*below_]->hear(life());
  }

  void hear(double upper_life) {
    if (++reports_ % 2 != 0 || upper_life == 0 || life() == 0) return;
    const double ratio = upper_life / (upper_life + life());
    const double distance = ratio - 0.5;
    // While the lives are already closing in on each other, p is left alone.
    const double progress = distance > 0 ? last_distance_ - distance : distance - last_distance_;
    if (progress < 0.05 * std::abs(last_distance_))
      p_ = std::min(p_ + p_ * (1 - p_) * (2 * ratio - 1), most_p_);
    last_distance_ = distance;
  }

  std::shared_ptr<Group> group_;
  std::optional<std::size_t> below_;
  std::unique_ptr<Policy> own_;
  Random random_;
  SidePlaces places_;
  SideList recency_{places_};
  SlotArray<std::uint64_t> used_;
  double p_ = 0;
  double most_p_ = 0;
  double last_distance_ = 0;
  std::uint64_t next_report_ = 0;
  std::uint64_t reports_ = 0;
};

}  // namespace

ProtocolType promote_protocol() {
  return {
      .about =
          {"promote",
           "Exclusive caching with no demotions: chance settles which level keeps a block. For lru and arc."},
      .rules = [](const Settings& /*settings*/) { return EdgeRules{.exclusive = true, .promotes = true}; },
      .manage =
          [](const GroupSetup& setup) {
            return share_between_levels<PromoteLevel>(std::make_shared<Group>(Group{setup.levels}), setup);
          },
      .own_policies = {"lru", "arc"}};
}

}  // namespace tiersim
