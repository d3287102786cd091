// SIEVE (Zhang et al., NSDI 2024). Blocks stay in the order in which they came, and a hit sets a bit. A
// hand moves from old to new, clears bits, and evicts the first block that has none. Unlike CLOCK, it
// leaves survivors where they are, so new blocks are the first to be tried again.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class Sieve final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_hit(Slot slot, const Access& /*access*/) override { blocks_[slot].mark = 1; }

  Slot evict(const Access& incoming) override {
    for (;; hand_ = queue_.newer(hand_)) {
      if (hand_ == Slot::none) hand_ = queue_.oldest();
      if (std::exchange(blocks_[hand_].mark, 0) == 0) break;
    }
    const Slot victim = hand_;
    on_remove(victim, incoming);
    return victim;
  }

  void on_remove(Slot slot, const Access& /*access*/) override {
    if (slot == hand_) hand_ = queue_.newer(slot);
    queue_.remove(slot);
  }

 private:
  Slot hand_ = Slot::none;
};

}  // namespace

PolicyType sieve_policy() {
  return {{"sieve", "FIFO order, with a hand that spares blocks that were hit."}, make_policy<Sieve>};
}

}  // namespace tiersim
