#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/random.hpp"
#include "tiersim/core/registry.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

enum class IoKind : std::uint8_t { read, write };
/// Foreground I/O is part of a request's latency. Nobody waits for background I/O directly.
enum class Urgency : std::uint8_t { foreground, background };
enum class IoId : std::uint32_t {};

/// One transfer of contiguous blocks.
struct Io {
  IoId id{};
  std::uint32_t stream = 0;
  BlockKey first;
  Bytes size;
  IoKind kind = IoKind::read;
  Urgency urgency = Urgency::foreground;
};

/// An I/O that has left the queue, and how long it will take.
struct Service {
  IoId io{};
  Nanos time;
};

/// A queue and the servers behind it. It keeps no clock: after every `enqueue` and `finish`, the engine
/// calls `start_next` until it gives nothing, and calls `finish` when each service's time is up.
class Device {
 public:
  virtual ~Device() = default;

  virtual void enqueue(const Io& io) = 0;
  virtual std::optional<Service> start_next(Nanos now) = 0;
  virtual void finish(IoId io) = 0;
  /// How many I/Os it can serve at once: utilisation is the mean share of these that are busy.
  virtual std::uint64_t servers() const = 0;
};

struct DeviceSetup {
  const Settings& settings;
  Bytes block_size;
  Random random;
};

struct DeviceType {
  Declaration about;
  std::function<std::unique_ptr<Device>(const DeviceSetup&)> make;
};

Registry<DeviceType> builtin_devices();

}  // namespace tiersim
