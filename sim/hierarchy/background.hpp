#pragma once

#include <deque>
#include <map>
#include <vector>

#include "tiersim/background/agent.hpp"
#include "tiersim/hierarchy/cleaning_bursts.hpp"
#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/hierarchy/job_pace.hpp"

namespace tiersim {

/// Wakes the agents of all caches and placements, begins their jobs, and lets events happen on time.
///
/// With no clock, a job takes no time, and an agent is woken within the write that concerns it. In a timed
/// run, agents are woken at the end of a step.
class Background {
 public:
  explicit Background(Hierarchy& hierarchy);

  /// Work from this time on is past the warm-up.
  void count_from(Nanos time) { counts_from_ = time; }

  /// With no clock: rings the alarms up to this time, or until a burst waits to be timed. Time never goes
  /// back. Gives the time.
  Nanos advance(Nanos time);

  /// For an event of the kind `alarm`.
  void ring(std::uint32_t number);
  void wake_all();
  bool has_due() const { return !due_.empty(); }
  void wake_due();

  bool has_cleaners() const;
  /// For a run in windows. While there are any, no job is counted: it waits for `resume`.
  void report_to(CleaningBursts& bursts) { bursts_ = &bursts; }
  /// Not while any agents have as many jobs under way as they may. Never if some cannot be paced, since their
  /// bursts could not be put off until they are timed.
  bool allows_gap() const;
  /// For the end of a window: no job that takes time begins, until `resume` sets the alarms anew.
  void hold() { is_held_ = true; }
  void resume();

  /// No event happens and no extent is copied from now on.
  void begin_drain();
  /// Begins to write down all that is dirty in the next tier from the top. False if none has anything dirty
  /// that it can send.
  bool drain_next();

 private:
  static constexpr std::uint32_t events = UINT32_MAX;  ///< The number of their alarm.

  class Host final : public AgentHost, public Part {
   public:
    Host(Background& owner, Tier& own, std::uint32_t own_number);

    Contents& cache() override { return *tier.cache; }
    Nanos now() const override { return tier.runtime.date(); }
    bool is_paced() const override { return can_be_paced_ && tier.ops.is_timed(); }
    std::uint64_t in_flight() const override { return jobs_; }
    bool has_room() const override {
      if (pace.room_at() > now()) return false;
      if (!is_paced()) return !(can_be_paced_ && background_.has_burst());
      return jobs_ < tier.spec.write_back.depth && !background_.is_held_;
    }
    bool is_busy(Slot slot) const override;
    bool may_begin() override;
    bool allows_gap() const { return has_room() && (can_be_paced_ || agents.empty()); }
    Blocks largest_job() const override;
    std::optional<Nanos> idle_since() const override;
    Nanos used_at() const override { return tier.used_at; }
    void write_down(BlockRange run, WriteHint why) override;
    JobId copy(const BranchCopy& copy) override;
    JobState state_of(JobId job) override;

    Tier& tier;
    std::uint32_t number;
    std::vector<Agent*> agents;
    bool is_of_placement = false;
    std::vector<Tier*> sinks;
    Alarm alarm;
    bool is_due = false;
    mutable JobPace pace;
    Nanos rang_at;
    std::uint32_t rings = 0;  ///< Further ones at that time.

   private:
    Nanos least_time(Blocks written) const;
    Operation& begin_job(std::uint32_t stream, std::uint32_t client);
    void launch(Operation& job);
    void complete(Operation& job);
    void end(Operation& job);

    Background& background_;
    bool can_be_paced_ = true;
    std::uint64_t jobs_ = 0;
    /// Of copies, until their agent has asked. One that was refused has the number of events before it.
    std::map<JobId, std::optional<std::uint32_t>> failures_;
  };

  Host& add_host(Tier& tier);
  void add_cache(CacheTier& cache);
  void set_alarm(std::uint32_t number, Nanos time);
  /// At once or at the end of the step.
  void notify(Host& host);
  void wake(Host& host);
  void on_idle(const Tier& sink);
  bool has_burst() const { return bursts_ != nullptr && bursts_->any(); }
  bool counts() const { return is_draining_ || now() >= counts_from_; }
  Nanos now() const { return hierarchy_.runtime().date(); }

  Hierarchy& hierarchy_;
  Operations& ops_;
  std::deque<Host> hosts_;  ///< Of the write-back tiers from the top down, and then of the placements.
  Ring<Host*> due_;
  /// With no clock: the operation within which agents are being woken, if any. Their jobs are its work.
  const Operation* cause_ = nullptr;
  bool is_draining_ = false;
  bool is_held_ = false;
  CleaningBursts* bursts_ = nullptr;
  Nanos resumed_at_;
  Nanos counts_from_ = Nanos::limit();
  Nanos next_alarm_ = Nanos::limit();  ///< With no clock: no alarm is earlier.
};

}  // namespace tiersim
