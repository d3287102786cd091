#include "tiersim/admission/rules.hpp"

#include <algorithm>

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
  NthUseRule(std::uint64_t uses, Blocks history) : uses_(uses), history_(history), missed_(history.count) {}

  bool admits(const Access& access, BlockKey unit, const Occasion& /*occasion*/) override {
    Slot slot = missed_.find(unit);
    if (slot == Slot::none) {
      while (!order_.empty() && missed_.filled() + Blocks{access.size} > history_)
        missed_.erase(order_.pop_oldest());
      order_.push_newest(slot = missed_.insert(unit));
      missed_.set_size(slot, {access.size});
    } else {
      order_.make_newest(slot);
    }
    std::uint16_t& misses = missed_[slot].mark;
    return misses == uses_ || ++misses == uses_;
  }

  void on_fill(const Access& /*access*/, BlockKey unit) override {
    const Slot slot = missed_.find(unit);
    order_.remove(slot);
    missed_.erase(slot);
  }

 private:
  std::uint64_t uses_;
  Blocks history_;
  BlockTable missed_;
  IndexList order_{missed_};
};

class SizeRule final : public AdmissionRule {
 public:
  explicit SizeRule(Blocks most) : most_(most) {}

  bool admits(const Access& access, BlockKey /*unit*/, const Occasion& /*occasion*/) override {
    return Blocks{access.size} <= most_;
  }

 private:
  Blocks most_;
};

class ChanceRule final : public AdmissionRule {
 public:
  ChanceRule(Share chance, Random random) : chance_(chance), random_(random) {}

  bool admits(const Access& /*access*/, BlockKey /*unit*/, const Occasion& /*occasion*/) override {
    return random_.chance(chance_.fraction);
  }

 private:
  Share chance_;
  Random random_;
};

class RateRule final : public AdmissionRule {
 public:
  RateRule(Bandwidth rate, Bytes unit) : rate_(rate), unit_(unit) {}

  bool admits(const Access& /*access*/, BlockKey /*unit*/, const Occasion& occasion) override {
    paid_until_ = std::max(paid_until_, occasion.now - seconds(1));
    return paid_until_ <= occasion.now;
  }

  void on_fill(const Access& access, BlockKey /*unit*/) override {
    paid_until_ += rate_.time_for(unit_ * access.size);
  }

 private:
  Bandwidth rate_;
  Bytes unit_;
  Nanos paid_until_;
};

}  // namespace

std::unique_ptr<AdmissionRule> make_operation_rule(bool writes) {
  return std::make_unique<OperationRule>(writes);
}
std::unique_ptr<AdmissionRule> make_nth_use_rule(std::uint64_t uses, Blocks history) {
  return std::make_unique<NthUseRule>(uses, history);
}
std::unique_ptr<AdmissionRule> make_size_rule(Blocks most) { return std::make_unique<SizeRule>(most); }
std::unique_ptr<AdmissionRule> make_chance_rule(Share chance, Random random) {
  return std::make_unique<ChanceRule>(chance, random);
}
std::unique_ptr<AdmissionRule> make_rate_rule(Bandwidth rate, Bytes unit) {
  return std::make_unique<RateRule>(rate, unit);
}

}  // namespace tiersim
