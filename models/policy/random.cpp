// Every cached block is equally likely to be the victim.

#include <vector>

#include "tiersim/policy/policy.hpp"

namespace tiersim {
namespace {

class RandomVictim final : public Policy {
 public:
  explicit RandomVictim(const PolicySetup& setup) : blocks_(setup.blocks), random_(setup.random) {}

  void on_hit(Slot /*slot*/, const Access& /*access*/) override {}

  Slot evict(const Access& incoming) override {
    const Slot victim = slots_[random_.below(slots_.size())];
    on_remove(victim, incoming);
    return victim;
  }

  void on_insert(Slot slot, const Access& /*access*/) override {
    blocks_.place(slot) = static_cast<std::uint32_t>(slots_.size());
    slots_.push_back(slot);
  }

  void on_remove(Slot slot, const Access& /*access*/) override {
    slots_[blocks_.place(slot)] = slots_.back();
    blocks_.place(slots_.back()) = blocks_.place(slot);
    slots_.pop_back();
  }

  std::uint64_t size() const override { return slots_.size(); }

 private:
  BlockTable& blocks_;
  Random random_;
  std::vector<Slot> slots_;
};

}  // namespace

PolicyType random_policy() { return {{"random", "Evicts a block at random."}, make_policy<RandomVictim>}; }

}  // namespace tiersim
