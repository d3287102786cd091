// First in, first out: blocks leave in the order in which they came, whatever their hits.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class Fifo final : public QueuePolicy {
 public:
  using QueuePolicy::QueuePolicy;

  void on_hit(Slot /*slot*/, const Access& /*access*/) override {}
};

}  // namespace

PolicyType fifo_policy() { return {{"fifo", "Evicts the block that came in first."}, make_policy<Fifo>}; }

}  // namespace tiersim
