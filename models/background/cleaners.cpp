#include "tiersim/background/cleaners.hpp"

#include "tiersim/background/dirty_runs.hpp"

namespace tiersim {
namespace {

/// A cleaner that counts blocks or writes takes just those that are due for as long as it keeps up, so that
/// both modes then count alike. Once it lags it takes their neighbours too, which cost little more time.
bool lags(const AgentHost& host, bool more_are_due) {
  return host.is_paced() && (more_are_due || host.in_flight() > 0);
}

class ThresholdCleaner final : public Agent {
 public:
  ThresholdCleaner(Blocks threshold, Blocks target, bool sorted)
      : threshold_(threshold), target_(target), sorted_(sorted) {}

  Alarm wake(AgentHost& host) override {
    Contents& cache = host.cache();
    while (host.has_room()) {
      const Slot slot = sorted_ ? next_in_batch(cache) : next_coldest(cache);
      if (slot == Slot::none) break;
      if (writer_.write(host, slot, lags(host, cache.dirty_blocks() > target_ + Blocks{1}))) continue;
      if (sorted_) batch_.put_back(cache, slot);
      break;
    }
    return {};
  }

 private:
  Slot next_coldest(Contents& cache) {
    cleaning_ = cache.dirty_blocks() > (cleaning_ ? target_ : threshold_);
    return cleaning_ ? cache.dirty_order().coldest() : Slot::none;
  }

  Slot next_in_batch(Contents& cache) {
    const Slot slot = batch_.next(cache);
    if (slot != Slot::none || cache.dirty_blocks() <= threshold_) return slot;
    batch_.fill(cache, cache.dirty_blocks() - target_);
    return batch_.next(cache);
  }

  Blocks threshold_;
  Blocks target_;
  bool sorted_;
  bool cleaning_ = false;
  SortedBatch batch_;
  RunWriter writer_{WriteHint::replace};
};

class AgeCleaner final : public Agent {
 public:
  explicit AgeCleaner(Nanos age) : age_(age) {}

  Alarm wake(AgentHost& host) override {
    DirtyOrder& dirty = host.cache().dirty_order();
    while (host.has_room() && dirty.oldest() != Slot::none) {
      if (const Nanos due = dirty.dirty_since(dirty.oldest()) + age_; due > host.now()) return {due};
      if (!writer_.write(host, dirty.oldest(), true)) break;
    }
    return {};
  }

 private:
  Nanos age_;
  RunWriter writer_{WriteHint::recov};
};

/// Writes every dirty block, for as long as it is asked to.
class Sweeper {
 public:
  explicit Sweeper(bool sorted) : sorted_(sorted) {}

  void sweep(AgentHost& host) {
    Contents& cache = host.cache();
    while (host.has_room() && cache.dirty_blocks().count > 0) {
      const Slot slot = sorted_ ? batch_.next(cache) : cache.dirty_order().coldest();
      if (slot == Slot::none) {
        batch_.fill(cache, cache.dirty_blocks());
      } else if (!writer_.write(host, slot, true)) {
        if (sorted_) batch_.put_back(cache, slot);
        break;
      }
    }
  }

 private:
  bool sorted_;
  SortedBatch batch_;
  RunWriter writer_{WriteHint::recov};
};

class IdleCleaner final : public Agent {
 public:
  IdleCleaner(Nanos idle, bool sorted) : idle_(idle), sweeper_(sorted) {}

  Alarm wake(AgentHost& host) override {
    if (host.cache().dirty_blocks().count == 0) return {};
    const std::optional<Nanos> since = host.idle_since();
    if (!since) return {.when_idle = true};
    if (*since + idle_ > host.now()) return {*since + idle_};
    sweeper_.sweep(host);
    return {};
  }

 private:
  Nanos idle_;
  Sweeper sweeper_;
};

class Checkpoint final : public Agent {
 public:
  explicit Checkpoint(std::uint64_t writes) : writes_(writes) {}

  Alarm wake(AgentHost& host) override {
    DirtyOrder& dirty = host.cache().dirty_order();
    for (Slot slot = dirty.oldest();
         slot != Slot::none && dirty.writes_since(slot) >= writes_ && host.has_room();
         slot = dirty.oldest()) {
      if (!writer_.write(host, slot, lags(host, dirty.writes_since(slot) > writes_))) break;
    }
    return {};
  }

 private:
  std::uint64_t writes_;
  RunWriter writer_{WriteHint::recov};
};

class PolicyCleaner final : public Agent {
 public:
  Alarm wake(AgentHost& host) override {
    for (Slot slot{}; host.has_room() && (slot = host.cache().take_to_clean()) != Slot::none;)
      writer_.write(host, slot, false);
    return {};
  }

 private:
  RunWriter writer_{WriteHint::replace};
};

class Periodic final : public Agent {
 public:
  Periodic(Nanos period, std::unique_ptr<Agent> cleaner) : period_(period), cleaner_(std::move(cleaner)) {}

  Alarm wake(AgentHost& host) override {
    const Nanos tick = std::max(tick_from(host.now(), period_), next_);
    if (working_ || tick == host.now()) {
      const Blocks before = host.cache().dirty_blocks();
      cleaner_->wake(host);
      working_ = (host.is_paced() && host.cache().dirty_blocks() < before) || !host.has_room();
      next_ = tick_from(host.now() + Nanos{1}, period_);
    }
    return {host.cache().dirty_blocks().count > 0 ? std::max(tick, next_) : Nanos::limit()};
  }

 private:
  Nanos period_;
  std::unique_ptr<Agent> cleaner_;
  Nanos next_;
  bool working_ = false;
};

class Drain final : public Agent {
 public:
  Alarm wake(AgentHost& host) override {
    sweeper_.sweep(host);
    return {};
  }

 private:
  Sweeper sweeper_{true};
};

}  // namespace

std::unique_ptr<Agent> make_threshold_cleaner(Blocks threshold, Blocks target, bool sorted) {
  return std::make_unique<ThresholdCleaner>(threshold, target, sorted);
}
std::unique_ptr<Agent> make_age_cleaner(Nanos age) { return std::make_unique<AgeCleaner>(age); }
std::unique_ptr<Agent> make_idle_cleaner(Nanos idle, bool sorted) {
  return std::make_unique<IdleCleaner>(idle, sorted);
}
std::unique_ptr<Agent> make_policy_cleaner() { return std::make_unique<PolicyCleaner>(); }
std::unique_ptr<Agent> waking_every(Nanos period, std::unique_ptr<Agent> cleaner) {
  return period.count == 0 ? std::move(cleaner) : std::make_unique<Periodic>(period, std::move(cleaner));
}
std::unique_ptr<Agent> make_checkpoint(std::uint64_t writes) { return std::make_unique<Checkpoint>(writes); }
std::unique_ptr<Agent> make_drain() { return std::make_unique<Drain>(); }

}  // namespace tiersim
