#pragma once

#include <memory>
#include <vector>

#include "tiersim/hierarchy/network.hpp"
#include "tiersim/hierarchy/plug.hpp"
#include "tiersim/hierarchy/station.hpp"
#include "tiersim/hierarchy/write_order.hpp"

namespace tiersim {

class Drive;
class Tier;

using Stations = std::vector<std::unique_ptr<Station>>;

/// Takes operations to the tier below and their answers back. Data takes its turn on the wire, and a
/// message has only the latency. Writes of one block arrive in the order in which they were sent. An
/// operation is `marked` while its data is on the way.
class Link final : public Port {
 public:
  /// It adds its own stations to the list.
  Link(Runtime& runtime, const LinkSpec& spec, std::uint32_t lower, Port& below, Network& network,
       Stations& stations);

  void submit(Operation& op) override;
  Blocks takes(BlockRange blocks) const override { return flowing_ ? Blocks{1} : below_.takes(blocks); }

  /// The blocks that are on their way down, or whose reads are.
  Blocks load() const { return on_the_way_; }

  /// A tier has crashed, so the data that it has sent fails unless it has arrived. The writes of a link that
  /// has no other sender, and all answers, also give up their turns on a wire of its own.
  void drop_writes_of(const Tier& sender, bool is_only_sender);
  void drop_answers();

  const std::uint32_t into;

 private:
  /// One direction. Blocks of a run that are ready at one moment cross together.
  class Direction final : public Part {
   public:
    explicit Direction(Operations& ops) : ops_(ops), plug_(ops) {}

    /// Gives the transfer that the operation now waits for, if it needs one.
    Operation* carry(Operation& op, bool has_data);

    /// What changes a block must not join a transfer that is ahead of another run's.
    void keep_order(const Operation& op) {
      if (std::exchange(last_run_, op.owner.run) != op.owner.run && !is_read(op.access.op)) plug_.close();
    }

    Station* wire = nullptr;    ///< The latency follows it, or is a part of its flows.
    Drive* own_wire = nullptr;  ///< The same, unless it is shared.
    Station* latency = nullptr;

   private:
    void start(Operation& transfer) const;

    Operations& ops_;
    Plug plug_;
    std::uint32_t last_run_ = 0;
  };

  void deliver(Operation& op);
  void answer(Operation& op);
  void clear(const Direction& direction) const;
  void end(Operation& op) { op.marked = false; }

  Operations& ops_;
  std::optional<Bandwidth> bandwidth_;
  bool has_crashes_;
  Port& below_;
  Direction down_;
  Direction up_;
  Blocks on_the_way_;
  std::unique_ptr<WriteOrder> flowing_;  ///< On a shared network: the writes that have not arrived.
};

}  // namespace tiersim
