#include "tiersim/device/array.hpp"

#include <map>

#include "device/device_sandbox.hpp"
#include "tiersim/device/standalone_device.hpp"
#include "tiersim/device/wrapper.hpp"

namespace tiersim::test {
namespace {

using Arrays = DeviceSandbox;
using EveryModel = DeviceSandbox;

const std::string drive = "model = 'fixed', read = '1ms', bandwidth = '4.096MB/s'";

/// Notes the blocks that it is sent, under its own number.
class Recorder final : public Device {
 public:
  using Sent = std::map<std::uint64_t, std::vector<std::uint64_t>>;
  Recorder(Sent& sent, std::uint64_t number) : sent_(sent), number_(number) {}

  void enqueue(const Io& io) override {
    EXPECT_FALSE(sent_.contains(number_)) << "a drive has one part at most";
    for (std::uint64_t i = 0; i < io.size.count; ++i) sent_[number_].push_back(io.first.block + i);
  }
  std::optional<Service> start_next(Nanos /*now*/) override { return std::nullopt; }
  void finish(IoId /*io*/, Nanos /*now*/) override {}
  void begin_measuring(Nanos /*now*/) override {}
  DeviceReport report(Nanos /*now*/) const override { return {}; }

 private:
  Sent& sent_;
  std::uint64_t number_;
};

TEST_F(Arrays, AnIoIsSplitAsItsBlocksWouldBeOneByOne) {
  Random random;
  for (int trial = 0; trial < 2000; ++trial) {
    const std::uint64_t stripes = 2 + random.below(4);
    const std::uint64_t unit = 1 + random.below(5);
    const Io io{.first = {random.below(3), random.below(100)}, .size = Bytes{1 + random.below(60)}};
    Recorder::Sent sent;
    std::uint64_t made = 0;
    const DeviceType type =
        with_arrays({.make = [&](const DeviceSetup&) { return std::make_unique<Recorder>(sent, made++); }});
    Settings settings(type.about.parameters);
    type.make({settings.set("stripes", stripes).set("stripe_size", Bytes{unit}), Bytes{1}, random})
        ->enqueue(io);
    Recorder::Sent plain;
    for (std::uint64_t block = io.first.block; block < io.first.block + io.size.count; ++block)
      plain[(block / unit + io.first.volume) % stripes].push_back(block / unit / stripes * unit +
                                                                  block % unit);
    ASSERT_EQ(sent, plain);
  }
}

TEST_F(Arrays, AnIoEndsWithItsSlowestPart) {
  const std::string keys = drive + ", stripes = 3, stripe_size = '8KiB'";
  const Figures alone = on(keys, trace("block,blocks\n0,7\n"));
  EXPECT_EQ(alone["latency_us.max"], 4000);
  EXPECT_DOUBLE_EQ(alone["tiers.disk.utilization"], 10.0 / 12);
  EXPECT_EQ(on(keys, trace("time_ms,block,blocks\n0,2,2\n0,6,6\n"))["latency_us.max"], 6000);
}

TEST_F(Arrays, MirrorsShareReadsAndRepeatWrites) {
  EXPECT_THAT(on(drive + ", mirrors = 3", random_load(3))["iops"], within(0.001, 1500));
  EXPECT_THAT(on(drive + ", mirrors = 3", random_load(3) + writing)["iops"], within(0.001, 500));
  EXPECT_EQ(on("preset = 'ssd-sata', mirrors = 2, stripes = 3", scan + writing)["tiers.disk.written_bytes"],
            2 * 5000 * 4096);
}

TEST_F(Arrays, TwoScansEachKeepAMirror) {
  const Figures result =
      run(chain({}, device("preset = 'hdd-7200', inner_bandwidth = '163MB/s', mirrors = 2")) +
          stream(scan, "a") + stream(scan, "b"));
  EXPECT_GT(result["iops"], 1.7 * 163e6 / 4096);
}

TEST_F(Arrays, DrivesEmptyTheirWriteCachesInsideOne) {
  const std::string cached = "preset = 'hdd-7200', write_cache = '64KiB'";
  EXPECT_THAT(on(cached + ", stripes = 3, size = '333GB'", random_load(512) + writing)["iops"],
              within(0.05, 3 * on(cached, random_load(512) + writing)["iops"]));
}

TEST_F(EveryModel, ReadTimesAreThoseOfAnIdleDevice) {
  for (const char* keys : {"preset = 'dram'", "preset = 'ssd-sata'", "preset = 'tac-ssd', mirrors = 2",
                           "preset = 'hdd-15k', size = '1TB', inner_bandwidth = '204MB/s'"}) {
    const Choice<DeviceType> chosen = load(chain({}, device(keys)) + reads("1")).tiers.front().device;
    const ReadTimes times = chosen.type->read_times(chosen.settings, Bytes{4096});
    EXPECT_THAT(on(keys, random_load(1))["latency_us.mean"], within(0.015, in_microseconds(times.random)))
        << keys;
    EXPECT_THAT(on(keys, scan)["latency_us.mean"], within(0.015, in_microseconds(times.sequential))) << keys;
  }
}

/// Has every I/O pass through the device's queue.
class Queued final : public Wrapper {
 public:
  using Wrapper::Wrapper;

  void enqueue(const Io& io) override { inner().enqueue(io); }
  std::optional<Service> start_next(Nanos now) override { return inner().start_next(now); }
  void finish(IoId io, Nanos now) override { inner().finish(io, now); }
};

TEST_F(EveryModel, AnIoThatStartsAtOnceEndsWhenItWouldThroughTheQueue) {
  const auto ends_on = [](std::unique_ptr<Device> made) {
    StandaloneDevice alone(std::move(made));
    Random random;
    std::vector<std::pair<IoId, Nanos>> ends;
    for (std::uint32_t id = 0; id < 1000; ++id) {
      alone.issue({.id = IoId{id},
                   .first = {0, random.below(random.chance(0.5) ? 40 : 1'000'000)},
                   .size = Bytes{4096},
                   .kind = random.chance(0.5) ? IoKind::read : IoKind::write,
                   .urgency = random.chance(0.5) ? Urgency::foreground : Urgency::background});
      const Nanos until = alone.now() + milliseconds(random.chance(0.6) ? 0 : 30);
      while (const auto ended = alone.finish_by(until)) ends.emplace_back(*ended, alone.now());
    }
    return ends;
  };
  for (const char* keys :
       {"preset = 'dram'", "preset = 'ssd-sata'", "preset = 'hdd-7200'",
        "preset = 'hdd-7200', scheduler = 'look'", "preset = 'hdd-7200', priority = 'foreground'"}) {
    const Choice<DeviceType> chosen = load(chain({}, device(keys)) + reads("1")).tiers.front().device;
    const auto make = [&] { return chosen.type->make({chosen.settings, Bytes{4096}, Random(1)}); };
    const auto ends = ends_on(make());
    EXPECT_GT(ends.size(), 900U) << keys;
    EXPECT_TRUE(ends == ends_on(std::make_unique<Queued>(make()))) << keys;
  }
}

TEST_F(EveryModel, ForegroundReadsMayOvertakeFills) {
  // The cache holds block 0 when a burst of misses queues 200 fills, into slots that lie apart.
  std::string rows = "time_ms,block\n";
  for (int i = 1; i < 1000; ++i) rows += "0," + std::to_string(i) + "\n";
  rows += "0,0\n";
  for (int i = 1; i <= 200; ++i) rows += "9000," + std::to_string(i * 1000003) + "\n";
  const std::string streams = stream(trace(rows + "9001,0\n"));
  for (const std::string keys : {"model = 'fixed', read = '1ms'", "preset = 'hdd-7200', queue_depth = 4",
                                 "preset = 'ssd-sata', write_iops = 1000"}) {
    const auto wait = [&](const std::string& more) {
      return run("warmup = '5s'\n" +
                 chain({"capacity = 1000\npolicy = 'random'\nbacklog = 1000\n" + device(keys + more)},
                       fixed("1ns")) +
                 streams)["latency_us.max"];
    };
    EXPECT_LT(wait(", priority = 'foreground'"), wait("") / 10) << keys;
  }
}

}  // namespace
}  // namespace tiersim::test
