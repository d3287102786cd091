// Least recently used: a hit makes a block the newest, and the oldest is the victim.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class Lru final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_hit(Slot slot, const Access& /*access*/) override { queue_.make_newest(slot); }
  void prefetch_place(Slot likely) const override { queue_.prefetch_remove(likely); }
};

}  // namespace

PolicyType lru_policy() { return {{"lru", "Evicts the least recently used block."}, make_policy<Lru>}; }

}  // namespace tiersim
