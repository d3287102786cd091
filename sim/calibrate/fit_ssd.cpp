// Fits an SSD. The lowest depth sets each latency and its variation. At the highest, reads are held back
// either by the controller, which keeps their latencies close together, or by meeting on a channel, which
// spreads them. The controller is tried first, and the channels change only if that fits clearly better.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "tiersim/calibrate/fit.hpp"
#include "tiersim/calibrate/search.hpp"

namespace tiersim {
namespace {

constexpr std::uint64_t ios_an_ssd_trial = 20000;
constexpr Bytes page{4096};

/// The knobs of reads, or of writes.
struct Side {
  Knob latency_us;
  Knob variation;
  Knob iops;
  bool measured = false;

  Side(IoKind kind, const Evidence& evidence) {
    const Measurements& own = kind == IoKind::read ? evidence.reads : evidence.writes;
    measured = !own.empty() || !evidence.mixes.empty();
    const Measurements& source = own.empty() ? evidence.random() : own;
    const Performance& whole = source.front().measured;
    const Performance& lowest = whole.by_kind.empty() ? whole : whole.by_kind[kind == IoKind::read ? 0 : 1];
    constexpr double deviations_to_p99 = 2.8;
    latency_us = {in_microseconds(lowest.mean), 0.001, 1e9};
    variation = {
        std::clamp((lowest.p99.value_or(lowest.mean) / lowest.mean - 1) / deviations_to_p99, 0.01, 1.0), 0.01,
        2};
    iops = {std::ranges::max(source, {}, [](const Measurement& each) { return each.measured.iops; })
                .measured.iops,
            1, 1e9};
  }

  std::string text(const std::string& kind) const {
    return key_line(kind, fmt::format("\"{:.4g}us\"", latency_us.value), !measured) +
           key_line(kind + "_variation", fmt::format("{:.3f}", variation.value), !measured) +
           key_line(kind + "_iops", fmt::format("{:.0f}", iops.value), !measured);
  }
};

struct SsdDraft {
  std::string fixed_keys;
  Side read;
  Side write;
  Knob channels;

  std::string text() const {
    return fixed_keys + read.text("read") + write.text("write") +
           key_line("channels", fmt::format("{:.0f}", channels.value), !read.measured);
  }
};

std::string rate_line(std::string_view key, Bandwidth rate, bool assumed) {
  return key_line(key, fmt::format("\"{:.0f}MB/s\"", std::ceil(rate.bytes_per_second / 1e6)), assumed);
}

SsdDraft guess_ssd(const Evidence& evidence, const KnownFacts& known) {
  const auto best = [](const Measurements& some) { return best_rate(some).value_or(Bandwidth{}); };
  // With no scan to go by, the rate is that of SATA, or enough not to hold back what was measured.
  const Bandwidth random_rate = std::max({best(evidence.reads), best(evidence.writes), best(evidence.mixes)});
  const Bandwidth unknown{std::max(550e6, 1.25 * random_rate.bytes_per_second)};
  const Bandwidth rate = std::max({best_rate(evidence.sequential_reads).value_or(unknown),
                                   best(evidence.sequential_writes), random_rate});
  const Bandwidth write_rate =
      std::max(best_rate(evidence.sequential_writes).value_or(rate), best(evidence.writes));
  std::uint64_t queue_depth = 32;
  for (const Measurements* part : {&evidence.reads, &evidence.writes, &evidence.mixes}) {
    if (!part->empty()) queue_depth = std::max(queue_depth, part->back().load.depth);
  }
  SsdDraft draft{key_line("model", quote("ssd")) + size_line(known) +
                     rate_line("bandwidth", rate, evidence.sequential_reads.empty()) +
                     rate_line("write_bandwidth", write_rate, evidence.sequential_writes.empty()) +
                     key_line("queue_depth", std::to_string(queue_depth)),
                 {IoKind::read, evidence},
                 {IoKind::write, evidence}};
  const double pages_at_once =
      in_seconds(microseconds(1)) * draft.read.latency_us.value *
      std::max(best(evidence.random()), best(evidence.sequential_reads)).bytes_per_second / page.real();
  draft.channels = {std::clamp(4 * pages_at_once, 32.0, 1024.0), 1, 4096};
  return draft;
}

void fit_reads(SsdDraft& draft, const Evidence& evidence, const Registry<DeviceType>& models) {
  // About one p99 that is off by a fifth. Less is within the scatter of measurements.
  constexpr double clear_gain = 0.01;
  Measurements reads = evidence.reads;
  reads.insert(reads.end(), evidence.sequential_reads.begin(), evidence.sequential_reads.end());
  const auto search = [&](SsdDraft& trial, bool with_channels) {
    std::vector<Knob*> knobs{&trial.read.iops, &trial.read.variation, &trial.read.latency_us,
                             &trial.channels};
    if (!with_channels) knobs.pop_back();
    return minimize(knobs, [&] { return misfit(trial.text(), reads, models, ios_an_ssd_trial); });
  };
  SsdDraft few_channels = draft;
  Side& read = few_channels.read;
  few_channels.channels.value = 2 * read.iops.value * read.latency_us.value * in_seconds(microseconds(1));
  read.iops.value *= 2;
  double to_beat = search(draft, false) - clear_gain;
  if (to_beat <= 0) return;
  for (SsdDraft trial : {draft, few_channels}) {
    const double loss = search(trial, true);
    if (loss >= to_beat) continue;
    to_beat = loss;
    draft = trial;
  }
}

}  // namespace

std::string fit_ssd(const Evidence& evidence, const KnownFacts& known, const Registry<DeviceType>& models) {
  SsdDraft draft = guess_ssd(evidence, known);
  if (!evidence.mixes.empty()) {
    minimize({&draft.read.iops, &draft.write.iops, &draft.read.variation, &draft.write.variation,
              &draft.read.latency_us, &draft.write.latency_us},
             [&] { return misfit(draft.text(), evidence.mixes, models, ios_an_ssd_trial); });
  }
  if (!evidence.reads.empty()) fit_reads(draft, evidence, models);
  if (!evidence.writes.empty()) {
    minimize({&draft.write.iops, &draft.write.variation, &draft.write.latency_us},
             [&] { return misfit(draft.text(), evidence.writes, models, ios_an_ssd_trial); });
  }
  return draft.text();
}

}  // namespace tiersim
