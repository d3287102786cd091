// Least frequently used. Uses are counted while a block is cached, and never age; of blocks with equal
// counts, the least recently used is the victim.

#include <utility>

#include "tiersim/core/index_heap.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {
namespace {

class Lfu final : public Policy {
 public:
  explicit Lfu(const PolicySetup& /*setup*/) {}

  void on_hit(Slot slot, const Access& /*access*/) override {
    heap_.update(slot, {heap_.rank(slot).first + 1, ++now_});
  }
  Slot evict(const Access& /*incoming*/) override { return heap_.pop(); }
  void on_insert(Slot slot, const Access& /*access*/) override { heap_.push(slot, {1, ++now_}); }
  void on_remove(Slot slot, const Access& /*access*/) override { heap_.remove(slot); }
  std::uint64_t size() const override { return heap_.size(); }

 private:
  IndexHeap<Ranks<std::uint64_t, std::uint64_t>> heap_;  ///< Uses, and the time of the last.
  std::uint64_t now_ = 0;
};

}  // namespace

PolicyType lfu_policy() {
  return {{"lfu", "Evicts the block with the fewest uses since it came in."}, make_policy<Lfu>};
}

}  // namespace tiersim
