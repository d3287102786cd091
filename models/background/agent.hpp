#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_range.hpp"
#include "tiersim/core/registry.hpp"
#include "tiersim/core/slot_array.hpp"
#include "tiersim/core/tier_view.hpp"

namespace tiersim {

class Contents;

/// One of the tiers below a placement, by its place in `next`.
using Branch = std::uint32_t;
/// Whether a branch can be reached now.
using IsUp = std::function<bool(Branch)>;

/// Blocks of one extent, to be read at one branch and written at another.
struct BranchCopy {
  BlockKey extent;
  Branch from = 0;
  Branch to = 0;
  BlockKey source;  ///< The first block, as `from` knows it.
  BlockKey target;
  Blocks size;
  std::uint32_t stream = 0;  ///< For which it counts.
  std::uint64_t number = 0;  ///< For the agent to know it by.
};

enum class JobId : std::uint64_t {};
enum class JobState : std::uint8_t {
  under_way,
  done,
  interrupted,  ///< It may succeed if it is tried again.
  refused,      ///< It cannot succeed before some tier recovers.
};

/// What an agent can see and do at its tier. It proposes work, and the host does it and times it.
class AgentHost {
 public:
  virtual ~AgentHost() = default;

  /// For an agent outside the tree, these stand in for `cache`, whose header is not installed.
  Blocks capacity();
  Blocks dirty_blocks();
  /// The block that has been dirty longest, and the least recently used.
  std::optional<BlockKey> oldest_dirty();
  std::optional<BlockKey> coldest_dirty();
  /// Makes a job of a dirty block and its dirty neighbours. False if it is not dirty, or has to wait for an
  /// earlier write of itself.
  bool clean(const BlockKey& key);

  virtual Contents& cache() = 0;
  virtual Nanos now() const = 0;
  /// If not, work is done as soon as it is begun. There is then always room for more, except between windows,
  /// where jobs keep the pace that they had, and the agent is woken when there is room again.
  virtual bool is_paced() const = 0;
  /// Jobs of this tier's agents that have not ended.
  virtual std::uint64_t in_flight() const = 0;
  virtual bool has_room() const = 0;
  /// Whether an earlier version of the block is still on its way down, and a job will end and wake the agent.
  virtual bool is_busy(Slot slot) const = 0;
  /// Asked just before a job. If not, there is no room either, and the agent is woken when there is.
  virtual bool may_begin() { return true; }
  /// The most that one job may move.
  virtual Blocks largest_job() const = 0;
  /// Since when no request has used the tier that this one's dirty blocks go to; nothing while one does.
  virtual std::optional<Nanos> idle_since() const = 0;
  /// Has no effect, since every agent keeps its pace between windows.
  virtual void take_time() {}
  /// When a request last reached this tier.
  virtual Nanos used_at() const = 0;

  /// A job: writes neighbouring dirty blocks down. They stay cached, count as
  /// clean from now on, and hold their slots until they are safe below.
  virtual void write_down(BlockRange run, WriteHint why) = 0;
  /// A job of a tier that has a placement.
  virtual JobId copy(const BranchCopy& copy) = 0;
  /// Of a copy. It tells of a failure once.
  virtual JobState state_of(JobId job) = 0;
};

/// When an agent wants to be woken.
struct Alarm {
  Nanos at = Nanos::limit();
  bool when_idle = false;
};

/// The first multiple of a period from this time on, other than 0.
inline Nanos tick_from(Nanos time, Nanos period) {
  return period.count == 0 ? time
                           : std::max(period * ((time.count + period.count - 1) / period.count), period);
}

/// Work that no request waits for. An agent is woken when its tier takes a write, when a job at its tier
/// ends, and by its alarm; it may also be woken for no reason. It begins jobs only while its host has room.
class Agent {
 public:
  virtual ~Agent() = default;

  virtual Alarm wake(AgentHost& host) = 0;
};

using Agents = std::vector<std::unique_ptr<Agent>>;

struct AgentSetup {
  const Settings& settings;
  Bytes block_size;
  TierView& tier;  ///< It outlives the agent.
};

/// An agent that a write-back tier names in `agent`. It works beside the tier's own cleaners.
struct AgentType {
  Declaration about;
  std::function<std::unique_ptr<Agent>(const AgentSetup&)> make;
};

template <class Concrete>
std::unique_ptr<Agent> make_agent(const AgentSetup& setup) {
  return std::make_unique<Concrete>(setup);
}

}  // namespace tiersim
