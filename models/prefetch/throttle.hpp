#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace tiersim {

/// Turns prefetching off for kinds of context whose prefetches go unused (QuickMine, section 3.4). Kinds that
/// use a quarter of each other's prefetches are symbiotic, and are judged together. One that is off still
/// prefetches on every 16th miss, so that it can come back.
class Throttle {
 public:
  explicit Throttle(double least_benefit) : least_benefit_(least_benefit) {}

  std::uint32_t kind(std::uint64_t name) {
    const auto [found, added] = numbers_.try_emplace(name, static_cast<std::uint32_t>(kinds_.size()));
    if (added) kinds_.push_back({.leader = found->second});
    return found->second;
  }

  bool allows(std::uint32_t kind) {
    ContextKind& set = kinds_[leader_of(kind)];
    return !set.off || ++set.refused % 16 == 0;
  }

  void issued(std::uint32_t kind) {
    ContextKind& set = kinds_[leader_of(kind)];
    if (++set.issued < period) return;
    set.off = static_cast<double>(set.used) < least_benefit_ * static_cast<double>(set.issued);
    set.issued /= 2;
    set.used /= 2;
  }

  void used(std::uint32_t issuer, std::uint32_t user) {
    ContextKind& own = kinds_[issuer];
    ++kinds_[leader_of(issuer)].used;
    ++own.uses;
    if (leader_of(user) == leader_of(issuer)) return;
    if (const std::uint64_t by_user = ++own.uses_by[user]; by_user >= period / 4 && by_user * 4 >= own.uses) {
      kinds_[leader_of(user)].leader = leader_of(issuer);
    }
  }

  std::uint64_t throttled() const {
    std::uint64_t count = 0;
    for (std::uint32_t kind = 0; kind < kinds_.size(); ++kind) count += kinds_[leader_of(kind)].off ? 1U : 0U;
    return count;
  }

 private:
  static constexpr std::uint64_t period = 256;

  struct ContextKind {
    std::uint32_t leader;  ///< Itself, or another of its symbiotic set.
    // Of the whole set, in its leader.
    std::uint64_t issued = 0;
    std::uint64_t used = 0;
    std::uint64_t refused = 0;
    bool off = false;
    // Of its own prefetches.
    std::uint64_t uses = 0;
    std::map<std::uint32_t, std::uint64_t> uses_by;
  };

  std::uint32_t leader_of(std::uint32_t kind) const {
    while (kinds_[kind].leader != kind) kind = kinds_[kind].leader;
    return kind;
  }

  double least_benefit_;
  std::map<std::uint64_t, std::uint32_t> numbers_;
  std::vector<ContextKind> kinds_;
};

}  // namespace tiersim
