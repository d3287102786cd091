#include "tiersim/hierarchy/drive.hpp"

#include <utility>

namespace tiersim {

Drive::Drive(Runtime& runtime, Place own, std::uint32_t column, std::unique_ptr<Device> device)
    : Station(runtime, std::move(own)),
      device_(std::move(device)),
      has_own_work_(device_->has_own_work()),
      column_(column) {}

[[gnu::flatten]] void Drive::submit(Operation& transfer) {
  arrive(transfer);
  transfer.epoch = epoch_;
  transfer.then<&Drive::end_service>(this);
  request_ios_ += transfer.owner.for_agent ? 0U : 1U;
  const Io io{IoId{transfer.ref.index()},
              transfer.owner.stream,
              {transfer.key().volume, transfer.key().block},
              size_of(transfer),
              io_kind_of(transfer.access.op),
              transfer.owner.urgency,
              transfer.in_sequence,
              transfer.owner.client,
              transfer.access.stream,
              transfer.owner.writes_back && transfer.access.op == Op::write};
  if (queued.value() == 0 && !has_own_work_) {
    if (const Nanos time = device_->time_at_once(io, ops_.now()); time != Device::later)
      return begin_service(transfer, time);
  }
  join_queue(transfer);
  Operations::hold(transfer);
  device_->enqueue(io);
  serve();
}

[[gnu::noinline]] void Drive::serve() {
  while (queued.value() > 0 || has_own_work_) {
    const std::optional<Service> service = device_->start_next(ops_.now());
    if (!service) return;
    const auto id = static_cast<std::uint32_t>(service->io);
    if (is_own_work(service->io)) {
      ops_.set_timer(ops_.now() + service->time, *this, std::uint64_t{epoch_} << 32U | id,
                     service->ends_instant ? EventKind::instant_ends : EventKind::wait_ends);
      continue;
    }
    Operation& transfer = ops_.at(id);
    ops_.preload(transfer);
    leave_queue(transfer);
    begin_service(transfer, service->time);
    ops_.release(transfer);
  }
}

inline void Drive::begin_service(Operation& transfer, Nanos time) {
  ops_.watch([&](Observer& observer) { observer.on_service(*this, transfer); });
  if (!place.is_link && transfer.access.op != Op::flush) {
    runtime_.device_uses[transfer.owner.stream][column_] +=
        {1, time.count, (ops_.now() - transfer.since).count, transfer.access.op == Op::write ? 1U : 0U};
  }
  ops_.wait_until(transfer, ops_.now() + time);
}

inline void Drive::count_end(const Operation& transfer) {
  if (transfer.owner.for_agent || --request_ios_ > 0) return;
  idle_since_ = ops_.now();
  if (std::exchange(is_awaited_, false)) on_idle();
}

void Drive::end_service(Operation& transfer) {
  count_end(transfer);
  if (transfer.epoch == epoch_) [[likely]] {
    depart(transfer);
    device_->finish(IoId{transfer.ref.index()}, ops_.now());
    if (queued.value() > 0 || has_own_work_) serve();
  } else {
    transfer.status = Status::interrupted;
    if (transfer.access.op != Op::flush) failed.count += transfer.blocks;
    ops_.watch([&](Observer& observer) { observer.on_transfer_end(*this, transfer); });
  }
  if (next != nullptr) next->submit(transfer);
}

void Drive::on_time(std::uint64_t token) {
  if (token >> 32U != epoch_) return;
  device_->finish(IoId{static_cast<std::uint32_t>(token)}, ops_.now());
  serve();
}

std::optional<Nanos> Drive::idle_since() {
  is_awaited_ = request_ios_ > 0;
  return is_awaited_ ? std::nullopt : std::optional(idle_since_);
}

void Drive::replace(std::unique_ptr<Device> device) {
  const Nanos now = ops_.now();
  const DeviceReport last = device_->report(now);
  formers_.push_back(
      {std::exchange(device_, std::move(device)), last, now - std::exchange(in_place_since_, now)});
  device_->begin_measuring(now);
  ++epoch_;
  // Those in service end when their time is up, and nothing waits for them by then.
  for (Operation* transfer : ops_.held_by(*this)) {
    if (!transfer->marked) continue;
    leave_queue(*transfer);
    transfer->status = Status::interrupted;
    ops_.watch([&](Observer& observer) { observer.on_service(*this, *transfer); });
    ops_.release_later(*transfer);
  }
}

void Drive::begin_measuring(Nanos now) {
  Station::begin_measuring(now);
  device_->begin_measuring(now);
  in_place_since_ = now;
  for (Former& former : formers_) former = {std::move(former.device)};
}

std::optional<DeviceReport> Drive::report(Nanos now) const {
  DeviceReport whole = device_->report(now);
  if (formers_.empty() || now <= measured_from_) return whole;
  whole.weigh((now - in_place_since_) / (now - measured_from_));
  for (const Former& former : formers_)
    whole.add_earlier(DeviceReport(former.report).weigh(former.measured / (now - measured_from_)));
  return whole;
}

/// One of the models that it has had did at least an even share.
std::optional<Nanos> Drive::least_time() const {
  const auto share = [models = formers_.size() + 1](Traffic all) {
    return Traffic{all.ios / static_cast<double>(models), all.bytes / models};
  };
  const Traffic reads = share(traffic(IoKind::read));
  const Traffic writes = share(traffic(IoKind::write));
  Nanos least = device_->least_time(reads, writes);
  for (const Former& former : formers_) least = std::min(least, former.device->least_time(reads, writes));
  return least;
}

}  // namespace tiersim
