// Fits a disk. The lowest depth sets the seek curve, and the highest what reordering gains and how long an
// I/O may be passed over. Each scheduler is tried. Writes then set the size of the write cache, if any.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "tiersim/calibrate/fit.hpp"
#include "tiersim/calibrate/search.hpp"

namespace tiersim {
namespace {

constexpr std::uint64_t ios_an_hdd_trial = 4000;
constexpr std::uint64_t usual_rpm = 7200;

struct HddDraft {
  std::string fixed_keys;
  std::string scheduler = "fcfs";
  Knob average_ms;
  Knob track_over_average{0.15, 0.01, 0.9};
  Knob full_over_average{2, 1.2, 3};
  Knob max_wait_ms;
  Bytes write_cache;

  std::string text() const {
    const double average = average_ms.value;
    return fixed_keys +
           key_line(
               "seek",
               fmt::format(R"({{ track = "{:.4g}ms", average = "{:.4g}ms", full = "{:.4g}ms" }})",
                           average * track_over_average.value, average, average * full_over_average.value)) +
           key_line("scheduler", quote(scheduler)) +
           key_line("max_wait", fmt::format("\"{:.0f}ms\"", max_wait_ms.value)) +
           (write_cache.count > 0
                ? key_line("write_cache", fmt::format("\"{}KiB\"", (write_cache.count + 1023) / 1024))
                : "");
  }
};

HddDraft guess_hdd(const Evidence& evidence, const KnownFacts& known) {
  const std::uint64_t rpm = known.rpm.value_or(usual_rpm);
  const Measurement& lowest = evidence.random().front();
  const std::uint64_t queue_depth = std::max<std::uint64_t>(evidence.random().back().load.depth, 32);
  const auto scan =
      best_rate(evidence.sequential_reads.empty() ? evidence.sequential_writes : evidence.sequential_reads);
  const Bandwidth rate = scan.value_or(std::max(Bandwidth{150e6}, *best_rate(evidence.random())));
  const Nanos access = seconds(1).scaled(1 / lowest.measured.iops);
  const Nanos seek = access - seconds(30) / static_cast<std::int64_t>(rpm) - rate.time_for(lowest.load.size);
  if (seek.count <= 0) {
    throw InputError(
        lowest.place,
        fmt::format("an access of {} is too quick for a disk of {} rpm; give --rpm, or --model ssd",
                    readable(access), rpm));
  }
  return {
      .fixed_keys = key_line("model", quote("hdd")) + size_line(known) +
                    key_line("rpm", std::to_string(rpm), !known.rpm) +
                    key_line("bandwidth", fmt::format("\"{:.4g}MB/s\"", rate.bytes_per_second / 1e6), !scan) +
                    key_line("queue_depth", std::to_string(queue_depth)),
      .average_ms = {seek / milliseconds(1), 0.01, 1e4},
      .max_wait_ms = {2 * static_cast<double>(queue_depth) * (access / milliseconds(1)), 1, 1e8}};
}

void fit_write_cache(HddDraft& draft, const Measurements& writes, const Registry<DeviceType>& models) {
  constexpr int most_doublings = 9;
  HddDraft trial = draft;
  double least = misfit(draft.text(), writes, models, ios_an_hdd_trial);
  for (int step = 0; step <= 2 * most_doublings; ++step) {
    trial.write_cache =
        writes.front().load.write_size() * static_cast<std::uint64_t>(std::lround(std::exp2(step / 2.0)));
    const double loss = misfit(trial.text(), writes, models, ios_an_hdd_trial);
    if (loss >= least) continue;
    least = loss;
    draft = trial;
  }
}

}  // namespace

std::string fit_hdd(const Evidence& evidence, const KnownFacts& known, const Registry<DeviceType>& models) {
  const auto search = [&](HddDraft& draft, const Measurements& seen, const std::vector<Knob*>& knobs) {
    return minimize(knobs, [&] { return misfit(draft.text(), seen, models, ios_an_hdd_trial); });
  };
  HddDraft start = guess_hdd(evidence, known);
  search(start, {evidence.random().front()}, {&start.average_ms, &start.full_over_average});
  HddDraft best;
  std::optional<double> least;
  for (const char* scheduler : {"sptf", "sstf", "look", "fcfs"}) {
    HddDraft draft = start;
    draft.scheduler = scheduler;
    search(draft, evidence.random(), {&draft.track_over_average, &draft.max_wait_ms});
    const double loss =
        search(draft, evidence.random(),
               {&draft.track_over_average, &draft.max_wait_ms, &draft.average_ms, &draft.full_over_average});
    if (least && loss >= *least) continue;
    least = loss;
    best = draft;
  }
  const Measurements& with_writes = evidence.writes.empty() ? evidence.mixes : evidence.writes;
  if (!with_writes.empty()) fit_write_cache(best, with_writes, models);
  return best.text();
}

}  // namespace tiersim
