// Write-back as Linux's page cache does it. It does not choose blocks: once there is a reason to write, it
// goes on round the dirty blocks in the order of their addresses from where it last stopped.

#include "tiersim/background/cleaners.hpp"
#include "tiersim/background/dirty_runs.hpp"

namespace tiersim {
namespace {

class SweepingCleaner final : public Agent {
 public:
  explicit SweepingCleaner(const SweepRules& rules) : rules_(rules) {}

  Alarm wake(Site& site) override {
    DirtyOrder& dirty = site.cache().dirty_order();
    while (site.has_room()) {
      if (left_.count == 0) {
        const Nanos due = when_due(site);
        if (due > site.now()) return {due};
      }
      const Slot slot = dirty.next_in_round();
      if (slot != Slot::none && !writer_.write_in_round(site, slot)) break;
      left_ -= slot != Slot::none ? std::min(writer_.size(), left_) : left_;
    }
    return {};
  }

 private:
  /// If that is now, it also sets how much to write.
  Nanos when_due(Site& site) {
    const Blocks dirty = site.cache().dirty_blocks();
    const bool above_target = dirty > rules_.target;
    const Nanos tick =
        rules_.every.count > 0 && above_target ? tick_from(site.now(), rules_.every) : Nanos::limit();
    lowering_ = dirty > rules_.threshold || (above_target && (lowering_ || tick == site.now()));
    DirtyOrder& order = site.cache().dirty_order();
    const Nanos old = rules_.age && dirty.count > 0
                          ? tick_from(order.dirty_since(order.oldest()) + *rules_.age, rules_.every)
                          : Nanos::limit();
    if (old > site.now() && !lowering_) return std::min(old, tick);
    left_ = old > site.now() ? rules_.batch : Blocks::limit();
    return site.now();
  }

  SweepRules rules_;
  bool lowering_ = false;  ///< Towards the target.
  Blocks left_;            ///< To write before it looks again whether it must.
  RunWriter writer_{WriteHint::recov};
};

}  // namespace

std::unique_ptr<Agent> make_sweeping_cleaner(const SweepRules& rules) {
  return std::make_unique<SweepingCleaner>(rules);
}

}  // namespace tiersim
