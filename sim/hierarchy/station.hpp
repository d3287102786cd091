#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "tiersim/device/level.hpp"
#include "tiersim/hierarchy/runtime.hpp"

namespace tiersim {

/// By a table, since a branch could not be foreseen.
inline IoKind io_kind_of(Op op) {
  static constexpr auto kinds = [] {
    std::array<IoKind, static_cast<std::size_t>(Op::fsync) + 1> all{};
    all[static_cast<std::size_t>(Op::write)] = IoKind::write;
    all[static_cast<std::size_t>(Op::flush)] = IoKind::flush;
    return all;
  }();
  return kinds[static_cast<std::size_t>(op)];
}

/// Where transfers take their time: a tier's device, one direction of a link, or a link's latency. A transfer
/// has its time of arrival in `since`, and is `marked` while it is queued.
class Station : public Port {
 public:
  struct Place {
    std::uint32_t tier = 0;  ///< Whose device it is, or whose `link`.
    bool is_link = false;
    bool downwards = false;
    std::string network;
    std::string stream;  ///< If the link is a stream's own.
  };

  struct Done {
    std::uint64_t transfers = 0;
    Blocks blocks;
  };

  Station(Runtime& runtime, Place own) : place(std::move(own)), runtime_(runtime), ops_(runtime.ops) {}

  virtual void begin_measuring(Nanos now) {
    queued.restart(now);
    waited = 0;
    measured_from_ = now;
  }

  /// Nothing unless it has a device model.
  virtual std::optional<DeviceReport> report(Nanos /*now*/) const { return std::nullopt; }
  /// For the audit: the least time that it needs for what it has done, if it knows its ceilings.
  virtual std::optional<Nanos> least_time() const { return std::nullopt; }

  std::string name() const;
  Traffic traffic(IoKind kind) const;
  /// What it has been sent and has not ended.
  Blocks load() const { return sent - done[0].blocks - done[1].blocks - failed; }

  const Place place;
  /// Since timing began.
  Blocks sent;
  std::array<Done, 3> done{};  ///< By kind.
  Blocks failed;
  /// Since measuring began.
  Level queued;
  double waited = 0;  ///< The nanoseconds in its queue of the transfers that have left it.
  Bytes carried;      ///< By flows.

 protected:
  void arrive(Operation& transfer) {
    transfer.since = ops_.now();
    if (transfer.access.op != Op::flush) sent.count += transfer.blocks;
    ops_.watch([&](Observer& observer) { observer.on_arrival(*this, transfer); });
  }

  void join_queue(Operation& transfer) {
    queued.change(ops_.now(), 1);
    transfer.marked = true;
  }

  void leave_queue(Operation& transfer) {
    queued.change(ops_.now(), -1);
    transfer.marked = false;
    waited += (ops_.now() - std::max(transfer.since, measured_from_)).real();
  }

  void depart(const Operation& transfer) {
    ops_.watch([&](Observer& observer) { observer.on_transfer_end(*this, transfer); });
    Done& own = done[static_cast<std::size_t>(io_kind_of(transfer.access.op))];
    ++own.transfers;
    own.blocks.count += transfer.blocks;
  }

  Bytes size_of(const Operation& transfer) const { return block_size_ * transfer.blocks; }

  Runtime& runtime_;
  Operations& ops_;
  Bytes block_size_ = runtime_.scenario.block_size;
  Nanos measured_from_;
};

}  // namespace tiersim
