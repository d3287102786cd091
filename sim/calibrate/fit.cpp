#include "tiersim/calibrate/fit.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "tiersim/scenario/quantity.hpp"

namespace tiersim {

Evidence::Evidence(Measurements measurements) {
  std::ranges::stable_sort(
      measurements, {}, [](const Measurement& each) { return std::pair(each.load.depth, each.load.size); });
  for (Measurement& each : measurements) {
    if (each.load.mix) {
      if (!each.load.sequential) mixes.push_back(std::move(each));
      continue;
    }
    Measurements& random_part = each.load.kind == IoKind::read ? reads : writes;
    Measurements& sequential_part = each.load.kind == IoKind::read ? sequential_reads : sequential_writes;
    (each.load.sequential ? sequential_part : random_part).push_back(std::move(each));
  }
  if (!reads.empty() || !writes.empty()) mixes.clear();
  if (random().empty())
    throw InputError("there is nothing to fit on: expected a measurement of randread, randwrite or randrw");
}

std::optional<Bandwidth> best_rate(const Measurements& measurements) {
  std::optional<Bandwidth> best;
  for (const Measurement& each : measurements) {
    const double size =
        std::lerp(each.load.write_size().real(), each.load.size.real(), each.load.read_share().fraction);
    best = std::max(best.value_or(Bandwidth{}), Bandwidth{each.measured.iops * size});
  }
  return best;
}

std::string key_line(std::string_view key, std::string_view value, bool assumed) {
  return fmt::format("{} = {}{}\n", key, value, assumed ? "  # assumed" : "");
}

std::string size_line(const KnownFacts& known) {
  return key_line("size", setting_text(known.size.value_or(Bytes{1'000'000'000'000})), !known.size);
}

}  // namespace tiersim
