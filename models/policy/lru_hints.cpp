// LRU+Hints (Li et al., FAST 2005, section 4.2). Only a block that the client is evicting is worth caching,
// so only SYNCH and REPLACE writes insert a block or make it recent. Other requests fill a cold cache, at
// the end that is evicted first.

#include "tiersim/policy/queue_policy.hpp"

namespace tiersim {
namespace {

class LruHints final : public QueuePolicy {
 public:
  explicit LruHints(const PolicySetup& setup) : QueuePolicy(setup), capacity_(setup.capacity) {}

  void on_hit(Slot slot, const Access& access) override {
    if (access.foretells_eviction()) queue_.make_newest(slot);
  }

  Admission admit(const Access& access) override {
    return {access.foretells_eviction() || size() < capacity_.count};
  }

  void on_insert(Slot slot, const Access& access) override {
    access.foretells_eviction() ? queue_.push_newest(slot) : queue_.push_oldest(slot);
  }

 private:
  Blocks capacity_;
};

}  // namespace

PolicyType lru_hints_policy() {
  return {.about = {"lru-hints", "LRU over the blocks that write hints say the client is evicting."},
          .make = make_policy<LruHints>,
          .needs = Needs::write_hints};
}

}  // namespace tiersim
