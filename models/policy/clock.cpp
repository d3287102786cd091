// CLOCK (Corbató, 1968): a hit sets a block's bit; the hand clears bits until it finds a block with
// none, which is the victim. A block comes in behind the hand with its bit clear. The circle is kept as
// a queue whose oldest block is under the hand.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class Clock final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_hit(Slot slot, const Access& /*access*/) override { blocks_[slot].mark = 1; }

  Slot evict(const Access& /*incoming*/) override {
    while (std::exchange(blocks_[queue_.oldest()].mark, 0) != 0) queue_.push_newest(queue_.pop_oldest());
    return queue_.pop_oldest();
  }
};

}  // namespace

PolicyType clock_policy() {
  return {{"clock", "FIFO with a second chance for blocks that were hit."}, make_policy<Clock>};
}

}  // namespace tiersim
