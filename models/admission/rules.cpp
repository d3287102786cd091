#include <algorithm>

#include "tiersim/admission/rule.hpp"
#include "tiersim/core/index_list.hpp"

namespace tiersim {
namespace {

class OperationRule final : public AdmissionRule {
 public:
  explicit OperationRule(bool writes) : writes_(writes) {}

  bool admits(const Access& access, BlockKey /*unit*/, const Occasion& /*occasion*/) override {
    return (access.op == Op::write) == writes_;
  }

 private:
  bool writes_;
};

class NthUseRule final : public AdmissionRule {
 public:
  NthUseRule(std::uint64_t uses, std::uint64_t history) : uses_(uses), history_(history), missed_(history) {}

  bool admits(const Access& /*access*/, BlockKey unit, const Occasion& /*occasion*/) override {
    Slot slot = missed_.find(unit);
    if (slot == Slot::none) {
      if (missed_.size() == history_) missed_.erase(order_.pop_oldest());
      order_.push_newest(slot = missed_.insert(unit));
    } else {
      order_.make_newest(slot);
    }
    std::uint16_t& misses = missed_[slot].mark;
    return misses == uses_ || ++misses == uses_;
  }

  void on_fill(BlockKey unit) override {
    const Slot slot = missed_.find(unit);
    order_.remove(slot);
    missed_.erase(slot);
  }

 private:
  std::uint64_t uses_;
  std::uint64_t history_;
  BlockTable missed_;
  IndexList order_{missed_};
};

class RateRule final : public AdmissionRule {
 public:
  RateRule(Bandwidth rate, Bytes unit) : each_(rate.time_for(unit)) {}

  bool admits(const Access& /*access*/, BlockKey /*unit*/, const Occasion& occasion) override {
    paid_until_ = std::max(paid_until_, occasion.now - seconds(1));
    return paid_until_ <= occasion.now;
  }

  void on_fill(BlockKey /*unit*/) override { paid_until_ += each_; }

 private:
  Nanos each_;
  Nanos paid_until_;
};

}  // namespace

std::unique_ptr<AdmissionRule> make_operation_rule(bool writes) {
  return std::make_unique<OperationRule>(writes);
}
std::unique_ptr<AdmissionRule> make_nth_use_rule(std::uint64_t uses, std::uint64_t history) {
  return std::make_unique<NthUseRule>(uses, history);
}
std::unique_ptr<AdmissionRule> make_rate_rule(Bandwidth rate, Bytes unit) {
  return std::make_unique<RateRule>(rate, unit);
}

}  // namespace tiersim
