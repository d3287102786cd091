// Most recently used: the victim is the block that was used last. Of a loop that is larger than the
// cache it keeps a part, where LRU keeps nothing of use.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class Mru final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_hit(Slot slot, const Access& /*access*/) override { queue_.make_newest(slot); }
  Slot evict(const Access& /*incoming*/) override { return queue_.pop_newest(); }
};

}  // namespace

PolicyType mru_policy() {
  return {{"mru", "Evicts the most recently used block, which suits loops."}, make_policy<Mru>};
}

}  // namespace tiersim
