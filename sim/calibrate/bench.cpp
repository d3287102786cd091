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
  StandaloneDevice drive(device_.type->make({device_.settings, load.size, random.for_name("device")}));
  const std::uint64_t blocks =
      std::max<std::uint64_t>(device_.settings.get<Bytes>("size").count / load.size.count, 1);
  // Queues and write caches must fill, and the I/Os that were issued together at the start must be gone.
  const std::uint64_t warmup = ios / 4 + 4 * load.depth;
  ios = std::max(ios, 20 * load.depth);

  std::vector<Nanos> issued_at(load.depth);
  std::uint64_t issued = 0;
  const auto issue = [&](IoId id) {
    issued_at[number_of(id)] = drive.now();
    drive.issue({id, 0, {0, load.sequential ? issued++ : random.below(blocks)}, load.size, load.kind});
  };

  for (std::uint32_t id = 0; id < load.depth; ++id) issue(IoId{id});
  Histogram latency;
  Nanos begin;
  for (std::uint64_t ended = 0; latency.count() < ios;) {
    const IoId id = drive.finish_next();
    if (++ended <= warmup) {
      begin = drive.now();
    } else {
      latency.add(drive.now() - issued_at[number_of(id)]);
    }
    issue(id);
  }
  return {static_cast<double>(ios) / in_seconds(std::max(drive.now() - begin, Nanos{1})),
          microseconds(1).scaled(latency.mean_microseconds()), latency.percentile(990)};
}

}  // namespace tiersim
