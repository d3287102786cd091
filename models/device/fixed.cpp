// A device whose time does not depend on where the data is: an access time plus size / bandwidth, on
// identical channels that share one queue, first come first served.

#include "tiersim/device/fixed.hpp"

#include "tiersim/core/ring.hpp"

namespace tiersim {
namespace {

class Fixed final : public Device {
 public:
  explicit Fixed(const FixedTimes& times) : times_(times) {}

  void enqueue(const Io& io) override {
    const Nanos access = io.kind == IoKind::read ? times_.read : times_.write;
    queue_.push({io.id, times_.bandwidth ? access + times_.bandwidth->time_for(io.size) : access});
  }

  std::optional<Service> start_next(Nanos /*now*/) override {
    if (queue_.empty() || busy_ == times_.channels) return std::nullopt;
    ++busy_;
    return queue_.pop();
  }

  void finish(IoId /*io*/) override { --busy_; }
  std::uint64_t servers() const override { return times_.channels; }

 private:
  FixedTimes times_;
  Ring<Service> queue_;
  std::uint64_t busy_ = 0;
};

}  // namespace

std::unique_ptr<Device> make_fixed_device(const FixedTimes& times) { return std::make_unique<Fixed>(times); }

DeviceType fixed_device() {
  return {{"fixed",
           "A constant access time plus size / bandwidth, on channels that share one queue.",
           {{.name = "read", .kind = Kind::duration, .summary = "Access time of a read.", .required = true},
            {"write", Kind::duration, "Access time of a write; `read` if left out."},
            {"bandwidth", Kind::bandwidth, "Transfer rate of one channel; no transfer time if left out."},
            {.name = "channels",
             .kind = Kind::integer,
             .summary = "I/Os served at once.",
             .fallback = std::uint64_t{1},
             .least = 1}}},
          [](const DeviceSetup& setup) {
            const Settings& settings = setup.settings;
            const auto read = settings.get<Nanos>("read");
            return make_fixed_device({read, settings.find<Nanos>("write").value_or(read),
                                      settings.find<Bandwidth>("bandwidth"), settings.integer("channels")});
          }};
}

}  // namespace tiersim
