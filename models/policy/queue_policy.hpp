#pragma once

#include "tiersim/core/index_list.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// What policies with a single queue share: a block enters as the newest, and the oldest is the victim.
class QueuePolicy : public Policy {
 public:
  explicit QueuePolicy(const PolicySetup& setup) : blocks_(setup.blocks), queue_(setup.blocks) {}

  Slot evict(const Access& /*incoming*/) override { return queue_.pop_oldest(); }
  void on_insert(Slot slot, const Access& /*access*/) override { queue_.push_newest(slot); }
  void on_remove(Slot slot, const Access& /*access*/) override { queue_.remove(slot); }
  std::uint64_t size() const override { return queue_.size(); }

 protected:
  BlockTable& blocks_;
  IndexList queue_;
};

}  // namespace tiersim
