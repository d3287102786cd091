#pragma once

#include <cstdint>

#include "tiersim/core/access.hpp"
#include "tiersim/core/block_range.hpp"
#include "tiersim/core/units.hpp"
#include "tiersim/device/device.hpp"

namespace tiersim {

class Backlog;
struct Operation;
struct TierCounters;

/// Anything that operations come back to.
class Part {
 public:
  Part() = default;
  Part(const Part&) = delete;
  Part& operator=(const Part&) = delete;
  virtual ~Part() = default;
};

/// Where operations enter a part. An operation ends as soon as its sender lets go of it, unless the part has
/// made it wait for something. A part that only passes it on submits the same operation to the next port.
class Port : public Part {
 public:
  virtual void submit(Operation& op) = 0;
  /// How many of these blocks, from the first, one read or write may have.
  virtual Blocks takes(BlockRange /*blocks*/) const { return {1}; }
};

/// Names an operation, and stays safe to use after it has ended. The default has always ended.
struct OpRef {
  static OpRef of(std::uint32_t index, std::uint32_t serial) {
    return {std::uint64_t{serial} << 32U | index};
  }

  std::uint32_t index() const { return static_cast<std::uint32_t>(bits); }
  /// Rises with each operation that is made, and wraps around.
  std::uint32_t serial() const { return static_cast<std::uint32_t>(bits >> 32U); }

  friend bool operator==(OpRef, OpRef) = default;

  std::uint64_t bits = 0;
};

enum class Status : std::uint8_t {
  ok,
  refused,      ///< It reached a tier that is down.
  interrupted,  ///< A tier held it when that failed or restarted.
};

/// What one operation wants of another that it waits for.
enum class Wait : std::uint8_t {
  data,    ///< Its block. It fails if that one does.
  result,  ///< Its success.
  order,   ///< Only that it is over.
  room,    ///< The place that it frees.
};

/// Which write some data comes from. Later requests have higher numbers, and the first data has 0.
enum class Version : std::uint32_t {};

/// What the tiers above, across exclusive edges, will do with a block that is being read.
struct Claim {
  bool keeps : 1 = false;
  bool takes_dirty : 1 = false;
  bool is_volatile : 1 = false;  ///< The tier that would take it dirty.
  bool borrows : 1 = false;      ///< For a prefetch: a copy below stays until the block is really read.
  /// These three are the rules of the last edge.
  bool spares_hits : 1 = false;
  bool spares_misses : 1 = false;
  bool promotes : 1 = false;
};

/// The answer to a claim.
struct alignas(4) Reply {
  std::uint16_t dirty_at = 0;  ///< One more than the index of a tier from which the block may be taken dirty.
  bool kept : 1 = false;       ///< Under PROMOTE: a tier below keeps it, so none above does.
  bool promoted : 1 = false;   ///< Under PROMOTE: a cache below had it and has given it up.
  bool is_final : 1 = false;   ///< The tier has decided, though the data may be yet to come.
};

// The next two are copied whole for each operation. They end in a wide member, since a compiler leaves out
// the padding at an end by making two words overlap, and reading those back stalls the processor.

/// Whose work an operation is. Each operation has that of its cause.
struct Owner {
  TierCounters* counters = nullptr;  ///< Those of `stream` by column, or spare ones within the warm-up.
  OpRef job;                         ///< The request, or the job of an agent.
  bool counted = false;              ///< It is past the warm-up.
  bool for_agent = false;
  bool skips_coherence = false;  ///< A read that writes of its block may be waiting for.
  bool writes_back = false;
  Urgency urgency = Urgency::foreground;
  alignas(8) std::uint32_t client = 0;
  std::uint32_t stream = 0;
  std::uint32_t run = 0;  ///< Only blocks of one run are merged into one transfer.
  /// Also `stream`, except where a peer writes a block back for another stream.
  std::uint32_t requester = 0;
};

/// The members with which every operation begins alike.
struct OperationState {
  std::uint32_t waits = 1;   ///< For other operations, for times, and for those who hold it.
  std::uint32_t blocks = 1;  ///< 0 for a flush of everything.
  Claim claim;
  Status status = Status::ok;
  bool marked = false;
  bool in_sequence = false;     ///< As `Io::in_sequence`.
  bool kept_above : 1 = false;  ///< A write whose block stays in a tier above, across an exclusive edge.
  bool forced : 1 = false;      ///< A write that must be safe before it ends.
  /// A write of data that may have been safe, so no volatile tier may hold it back.
  bool was_safe : 1 = false;
  bool ragged_end : 1 = false;  ///< A request that covers only a part of its last block.
  bool of_volume : 1 = false;   ///< A flush of no blocks that is only for the volume of its key.
  Wait waiter_wants = Wait::data;
  std::uint32_t later_waiters = 0;
  Reply reply;
  std::uint32_t count = 0;
  Version version{};
};

/// A request, or any piece of work that it causes. Between tiers an operation has one block or one object,
/// unless its port `takes` more. A device or a link gets the neighbouring blocks of a run as one operation.
struct alignas(64) Operation : OperationState {
  using Step = void (*)(Part&, Operation&);

  /// Has `part->*Method` called once the operation waits for nothing. It then ends, unless that makes it wait
  /// again.
  template <auto Method, class Holder>
  void then(Holder* holder) {
    part = holder;
    step = [](Part& own, Operation& op) { (static_cast<Holder&>(own).*Method)(op); };
  }

  /// For the part that is deciding on it: whether it has been made to wait.
  bool is_waiting() const { return waits > 1; }
  bool failed() const { return status != Status::ok; }
  const BlockKey& key() const { return access.key; }
  /// An object has one key, whatever its size.
  BlockRange keys() const { return {access.key, {blocks}}; }
  /// What it moves between tiers.
  Blocks size() const { return {std::uint64_t{blocks} * access.size}; }

  /// For one that may outlive the operation whose hints it has.
  void keep_hints(const Hints& own) {
    hints = own;
    access.hints = &hints;
  }

  // These belong to `Operations`.
  OpRef ref;
  Operation* waiter = nullptr;  ///< The first. Few operations have `later_waiters`.
  Operation* parent = nullptr;
  Step step = nullptr;
  Part* part = nullptr;
  Backlog* backlog = nullptr;  ///< In which it counts until it ends.

  Access access;
  Owner owner;

  // These belong to the part that holds it, as do `count` and `marked`.
  std::uint32_t tier = 0;
  std::uint32_t epoch = 0;  ///< How often that part had failed when it got the operation.
  OpRef other;
  Nanos since;
  Hints hints;
  Slot slot = Slot::none;
};

}  // namespace tiersim
