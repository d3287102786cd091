#pragma once

#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/drive.hpp"
#include "tiersim/hierarchy/plug.hpp"
#include "tiersim/hierarchy/unflushed_writes.hpp"

namespace tiersim {

/// A tier's own device, as the tier uses it. Blocks of a run that lie side by side become one I/O.
class TierDevice final : public Part {
 public:
  /// An I/O that has not started when `epoch` changes is given up.
  TierDevice(Operations& ops, const std::uint32_t& epoch) : plug(ops), ops_(ops), epoch_(epoch) {}

  void attach(Drive& drive, bool may_fail) {
    drive_ = &drive;
    is_in_use_ = true;
    minds_addresses_ = drive.device().minds_addresses();
    if (may_fail && takes_flushes()) unflushed = std::make_unique<UnflushedWrites>(ops_);
  }

  void set_timed(bool is_timed) { is_in_use_ = is_timed && drive_ != nullptr; }
  /// False wherever requests are only counted.
  explicit operator bool() const { return is_in_use_; }
  Drive* drive() const { return drive_; }
  bool minds_addresses() const { return minds_addresses_; }
  bool takes_flushes() const { return is_in_use_ && drive_->device().takes_flushes(); }

  /// Of a cache's block, whose place is numbered from 1.
  BlockKey address_of(const BlockKey& key, Slot place) const {
    return minds_addresses_ ? BlockKey{0, static_cast<std::uint64_t>(place) - 1} : key;
  }

  /// The I/O that has these blocks, which is new if it has no others. The caller may make it wait.
  Operation& add(const Operation& cause, Op kind, BlockRange addresses, Urgency urgency) {
    const BlockKey& address = addresses.first;
    Operation* io = plug.find(cause, [&](const Operation& open) {
      return open.access.op == kind && address.block != 0 && open.key().plus(open.blocks) == address;
    });
    if (io == nullptr) return prepare(plug.open(cause, kind), addresses, urgency);
    io->blocks += static_cast<std::uint32_t>(addresses.size.count);
    if (urgency == Urgency::foreground) io->owner.urgency = urgency;
    if (kind == Op::write) after_last_write_ = addresses.end();
    return *io;
  }

  /// A background write that no other block joins. Until it has started, failing it cancels it.
  Operation& add_lone_write(const Operation& cause, const BlockKey& address) {
    Operation& io = ops_.spawn(cause, Op::write);
    ops_.release_later(io);
    return prepare(io, {address, {1}}, Urgency::background);
  }

  /// Makes the operation wait until the device's write cache is empty, if it has one.
  void flush(Operation& op) {
    if (!takes_flushes()) return;
    Operation* io =
        plug.find(op, [](const Operation& open) { return open.access.op == Op::flush && open.blocks == 0; });
    if (io == nullptr) io = &prepare(plug.open(op, Op::flush), {}, Urgency::foreground);
    ops_.wait(op, io->ref, Wait::result);
    if (unflushed) unflushed->flush(op, io->ref);
  }

  bool has_started(OpRef io) const { return !ops_.pending(io) || ops_[io].part != this; }

  Plug plug;
  OptionalPart<UnflushedWrites> unflushed;  ///< If it may fail, and may then lose writes.

 private:
  Operation& prepare(Operation& io, BlockRange addresses, Urgency urgency) {
    io.access.key = {addresses.first.volume, addresses.first.block};
    io.blocks = static_cast<std::uint32_t>(addresses.size.count);
    io.owner.urgency = urgency;
    io.epoch = epoch_;
    io.in_sequence =
        io.access.op == Op::write && std::exchange(after_last_write_, addresses.end()) == addresses.first;
    io.then<&TierDevice::start>(this);
    return io;
  }

  void start(Operation& io) {
    if (io.epoch != epoch_) io.status = Status::interrupted;
    if (!io.failed()) drive_->submit(io);
  }

  Operations& ops_;
  const std::uint32_t& epoch_;
  Drive* drive_ = nullptr;
  bool is_in_use_ = false;
  bool minds_addresses_ = false;
  BlockKey after_last_write_;
};

}  // namespace tiersim
