#pragma once

#include "tiersim/policy/policy.hpp"
#include "tiersim/policy/temperatures.hpp"

namespace tiersim {

/// What the forms of TAC share: the temperatures, and the rule of admission.
class Tac : public Policy {
 public:
  explicit Tac(const PolicySetup& setup)
      : capacity_(setup.capacity), options_(options_of(setup)), temperatures_(options_) {
    setup.blocks.load_along(extents_);
  }

  Admission admit(const Access& access) override {
    if (access.op == Op::write) return {false};
    incoming_ = temperatures_.extent_of(access.key);
    observe(access, incoming_);
    return {has_room() || beats_coldest(temperatures_.of(incoming_))};
  }

  void on_pass(const Access& access) override {
    if (is_read(access.op)) observe(access, temperatures_.extent_of(access.key));
  }

  double worth(Slot slot) const override { return temperatures_.known(extents_[slot]); }
  void prefetch(BlockKey key) const override { temperatures_.prefetch(key); }
  void prefetch_entry(BlockKey key) const override { temperatures_.prefetch_entry(key); }

  void report(Details& details, std::vector<std::string>& warnings) const override {
    details.push_back({"random_gain_us", in_microseconds(options_.random_gain)});
    details.push_back({"sequential_gain_us", in_microseconds(options_.sequential_gain)});
    if (options_.random_gain.count == 0)
      warnings.emplace_back("tac gains nothing by a hit, since its device is no faster than the one below");
  }

 protected:
  /// How often the coldest is brought up to date for one decision.
  static constexpr int renewals = 5;

  virtual bool has_room() const { return size() < capacity_.count; }
  virtual bool beats_coldest(double temperature) = 0;
  virtual void after_read(double rescaled_by) = 0;

  void observe(const Access& access, Slot extent) {
    if (is_read(access.op)) after_read(temperatures_.read(extent));
  }
  double temperature(Slot slot) { return temperatures_.of(extents_[slot]); }

  Blocks capacity_;
  SlotArray<Slot> extents_;
  Slot incoming_ = Slot::none;  ///< Its extent.

 private:
  static Temperatures::Options options_of(const PolicySetup& setup);

  Temperatures::Options options_;
  Temperatures temperatures_;
};

std::unique_ptr<Policy> make_grouped_tac(const PolicySetup& setup);

}  // namespace tiersim
