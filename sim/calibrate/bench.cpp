#include "tiersim/calibrate/bench.hpp"

#include "tiersim/core/histogram.hpp"
#include "tiersim/device/standalone_device.hpp"
#include "tiersim/scenario/choice_reader.hpp"
#include "tiersim/scenario/toml.hpp"

namespace tiersim {

Bench::Bench(const std::string& device_file, const Registry<DeviceType>& models)
    : device_(
          read_choice(parse_toml(device_file, "the fitted device"), models, "device model", "", "model")) {}

Performance Bench::run(const Load& load, std::uint64_t ios) const {
  Random random(1);
  const Bytes block = std::min(load.size, load.write_size());
  StandaloneDevice drive(device_.type->make({device_.settings, block, random.for_name("device")}));
  const Bytes capacity = device_.settings.get<Bytes>("size");
  // Queues and write caches must fill, and the I/Os that were issued together at the start must be gone.
  const std::uint64_t warmup = ios / 4 + 4 * load.depth;
  ios = std::max(ios, 20 * load.depth);

  // As in fio, the reads and the writes of a sequential mix each go through the drive at their own pace.
  struct Direction {
    IoKind kind;
    Bytes size;
    std::uint64_t issued = 0;
    Histogram latency;
  };
  Direction first{load.kind, load.size};
  Direction second{IoKind::write, load.write_size()};
  std::vector<std::pair<Nanos, Direction*>> under_way(load.depth);
  const auto issue = [&](IoId id) {
    Direction& direction = load.mix && !random.chance(load.mix->reads.fraction) ? second : first;
    const std::uint64_t size = direction.size.count;
    const std::uint64_t place = load.sequential
                                    ? direction.issued++
                                    : random.below(std::max<std::uint64_t>(capacity.count / size, 1));
    under_way[number_of(id)] = {drive.now(), &direction};
    drive.issue({id, 0, {0, place * size / block.count}, direction.size, direction.kind});
  };

  for (std::uint32_t id = 0; id < load.depth; ++id) issue(IoId{id});
  Histogram latency;
  Nanos begin;
  for (std::uint64_t ended = 0; latency.count() < ios;) {
    const IoId id = drive.finish_next();
    if (++ended <= warmup) {
      begin = drive.now();
    } else {
      const auto [issued_at, direction] = under_way[number_of(id)];
      latency.add(drive.now() - issued_at);
      if (load.mix) direction->latency.add(drive.now() - issued_at);
    }
    issue(id);
  }
  const auto performance_of = [&](const Histogram& some) {
    return Performance{
        static_cast<double>(some.count()) / in_seconds(std::max(drive.now() - begin, Nanos{1})),
        microseconds(1).scaled(some.mean_microseconds()), some.percentile(990)};
  };
  Performance whole = performance_of(latency);
  if (first.latency.count() > 0 && second.latency.count() > 0)
    whole.by_kind = {performance_of(first.latency), performance_of(second.latency)};
  return whole;
}

}  // namespace tiersim
