#pragma once

#include <deque>
#include <vector>

#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

/// What a timed loop does for the agents. Tiers are named by their index.
class JobTimer {
 public:
  virtual ~JobTimer() = default;

  /// The transfers between these two are one job of the tier's. Its end is told to `Background::job_ended`.
  virtual void begin_job(Owner owner) = 0;
  virtual void launch_job(std::uint32_t tier) = 0;
  /// It calls `Background::ring` at that time.
  virtual void set_alarm(std::uint32_t tier, Nanos time) = 0;
  /// Since when the tier's device has had no I/O of a request's. If it has some, `Background::device_idle` is
  /// called when that has ended.
  virtual std::optional<Nanos> idle_since(std::uint32_t tier) = 0;
};

/// Wakes the agents of all tiers, and gives their jobs to the walk. It knows none of them but the drain.
///
/// With no timer, a job takes no time, and an agent is woken within the write that stirs it. With one, agents
/// are woken between the loop's events.
class Background {
 public:
  Background(Hierarchy& hierarchy, Walk& walk, JobTimer* timer);

  /// Work from this time on is past the warm-up.
  void count_from(Nanos time) { counts_from_ = time; }

  /// With no timer: rings the alarms up to this time. The clock never goes back. Gives its time.
  Nanos advance(Nanos time);

  // With a timer.
  void ring(std::uint32_t tier, Nanos now);
  void job_ended(std::uint32_t tier);
  void device_idle(std::uint32_t tier);
  void stir_all();
  void wake_stirred(Nanos now) {
    if (!stirred_.empty()) wake_all_stirred(now);
  }

  /// Begins to write down all that is dirty in the next tier from the top. False if none has anything dirty.
  bool drain_next();

 private:
  class TierSite final : public Site {
   public:
    TierSite(Background& owner, Tier& own);

    Cache& cache() override { return *tier.cache; }
    Nanos now() const override { return background_.now_; }
    bool is_paced() const override { return paced_; }
    std::uint64_t in_flight() const override { return jobs; }
    bool has_room() const override { return !paced_ || jobs < tier.pacing.depth; }
    bool is_busy(Slot slot) const override { return paced_ && jobs > 0 && tier.holds->is_on_its_way(slot); }
    Blocks largest_job() const override { return tier.pacing.merge; }
    std::optional<Nanos> idle_since() const override;
    Nanos used_at() const override { return tier.used_at; }
    void write_down(std::span<const Slot> run, WriteHint why) override;

    Tier& tier;
    const Tier* sink;
    std::uint64_t jobs = 0;
    Alarm alarm;
    bool stirred = false;

   private:
    Background& background_;
    bool paced_;
  };

  void stir(TierSite& site);
  void wake(TierSite& site);
  void wake_all_stirred(Nanos now);

  Walk& walk_;
  JobTimer* timer_;
  std::deque<TierSite> sites_;  ///< Of the write-back tiers, from the top down.
  std::vector<TierSite*> by_tier_;
  Ring<TierSite*> stirred_;
  Nanos now_;
  Nanos counts_from_ = Nanos::limit();
  Nanos next_alarm_ = Nanos::limit();  ///< With no timer: no alarm is earlier.
};

}  // namespace tiersim
