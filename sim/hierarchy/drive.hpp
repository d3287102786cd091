#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "tiersim/hierarchy/station.hpp"

namespace tiersim {

/// Puts a device model behind a port: it hands it transfers, and times the services that it begins.
class Drive final : public Station, Timer {
 public:
  /// `column` is where streams count their use of it, unless it is a link.
  Drive(Runtime& runtime, Place own, std::uint32_t column, std::unique_ptr<Device> device);

  void submit(Operation& transfer) override;
  void begin_measuring(Nanos now) override;
  std::optional<DeviceReport> report(Nanos now) const override;
  std::optional<Nanos> least_time() const override;

  /// Call `serve` after any change to it.
  Device& device() const { return *device_; }
  void serve();

  /// All that it holds ends with an error. A model cannot forget its queue, so a new one takes its place.
  void replace(std::unique_ptr<Device> device);

  /// Since when it has had no I/O of requests. If it has some, `on_idle` is called once that has ended.
  std::optional<Nanos> idle_since();
  std::function<void()> on_idle;
  /// Of a wire: where its transfers go on to.
  Port* next = nullptr;

 private:
  /// A model that has been replaced.
  struct Former {
    std::unique_ptr<Device> device;
    DeviceReport report;
    Nanos measured;
  };

  void begin_service(Operation& transfer, Nanos time);
  void end_service(Operation& transfer);
  void on_time(std::uint64_t token) override;
  void count_end(const Operation& transfer);

  std::unique_ptr<Device> device_;
  bool has_own_work_;
  bool is_awaited_ = false;
  std::uint32_t column_;
  std::uint32_t epoch_ = 0;
  std::uint64_t request_ios_ = 0;  ///< Queued or in service.
  Nanos idle_since_;
  Nanos in_place_since_;  ///< Or since measuring began.
  std::vector<Former> formers_;
};

}  // namespace tiersim
