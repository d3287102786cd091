#include "tiersim/device/standalone_device.hpp"

namespace tiersim {

void StandaloneDevice::issue(const Io& io) {
  if (waiting_ == 0 && !has_own_work_) {
    if (const Nanos time = device_->time_at_once(io, now_); time != Device::later)
      return begin({io.id, time});
  }
  ++waiting_;
  device_->enqueue(io);
  serve();
}

std::optional<IoId> StandaloneDevice::finish_by(Nanos until) {
  while (!ends_.empty() && std::get<Nanos>(ends_.top()) <= until) {
    const IoId id = std::get<IoId>(ends_.top());
    now_ = std::get<Nanos>(ends_.top());
    ends_.pop();
    device_->finish(id, now_);
    serve();
    if (!is_own_work(id)) return id;
  }
  now_ = until;
  return std::nullopt;
}

void StandaloneDevice::serve() {
  while (waiting_ > 0 || has_own_work_) {
    const std::optional<Service> service = device_->start_next(now_);
    if (!service) return;
    waiting_ -= is_own_work(service->io) ? 0U : 1U;
    begin(*service);
  }
}

void StandaloneDevice::begin(const Service& service) {
  ends_.emplace(std::min(now_ + service.time, Nanos::limit()), services_++, service.io);
}

}  // namespace tiersim
