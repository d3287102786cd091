#pragma once

#include <memory>
#include <queue>
#include <tuple>
#include <vector>

#include "tiersim/device/device.hpp"

namespace tiersim {

/// One device on a clock of its own, outside any hierarchy.
class StandaloneDevice {
 public:
  explicit StandaloneDevice(std::unique_ptr<Device> device) : device_(std::move(device)) {}

  Nanos now() const { return now_; }

  void issue(const Io& io) {
    device_->enqueue(io);
    serve();
  }

  /// Moves the clock to the end of the next I/O, of which one must be outstanding.
  IoId finish_next() {
    for (;;) {
      if (const IoId id = end_service(); !is_own_work(id)) return id;
    }
  }

  /// With no I/O outstanding.
  void pause(Nanos time) {
    const Nanos until = now_ + time;
    while (!ends_.empty() && std::get<Nanos>(ends_.top()) <= until) end_service();
    now_ = until;
  }

 private:
  using End = std::tuple<Nanos, std::uint64_t, IoId>;

  void serve() {
    while (const auto service = device_->start_next(now_))
      ends_.emplace(now_ + service->time, services_++, service->io);
  }

  IoId end_service() {
    const IoId id = std::get<IoId>(ends_.top());
    now_ = std::get<Nanos>(ends_.top());
    ends_.pop();
    device_->finish(id, now_);
    serve();
    return id;
  }

  std::unique_ptr<Device> device_;
  std::priority_queue<End, std::vector<End>, std::greater<>> ends_;
  std::uint64_t services_ = 0;
  Nanos now_;
};

}  // namespace tiersim
