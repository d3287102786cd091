#include "tiersim/core/zipf.hpp"

#include <cmath>

#include "tiersim/workload/patterns/region.hpp"

namespace tiersim {

namespace {

/// The weight of ranks `first` to `last`, counted from 1. Beyond the first few, the integral is as good.
double weight_of(double first, double last, double alpha) {
  if (first >= 64) {
    const auto area = [=](double x) {
      return alpha == 1 ? std::log(x) : std::pow(x, 1 - alpha) / (1 - alpha);
    };
    return area(last + 0.5) - area(first - 0.5);
  }
  double sum = 0;
  for (auto rank = static_cast<int>(first); rank <= last; ++rank) sum += std::pow(rank, -alpha);
  return sum;
}

struct ByZipf {
  std::shared_ptr<const Zipf> zipf;

  void operator()(std::span<std::uint64_t> pieces, Random& random) const { zipf->fill(pieces, random); }
};

std::unique_ptr<RequestSource> make_zipf(const PatternSetup& setup) {
  const Region region = Region::of(setup.settings, setup.block_size);
  const double alpha = setup.settings.number("alpha");
  Phase ranges;
  double total = 0;
  for (std::uint64_t first = 0; first < region.pieces(); first = 2 * first + 1) {
    const std::uint64_t end = std::min(2 * first + 1, region.pieces());
    const Blocks blocks =
        (end == region.pieces() ? region.blocks : region.piece * end) - region.piece * first;
    const double weight = weight_of(static_cast<double>(first + 1), static_cast<double>(end), alpha);
    ranges.push_back(name_range(setup, first * region.piece.count, {.blocks = blocks, .share = weight}));
    total += weight;
  }
  for (RangeHint& range : ranges) range.share /= total;
  if (!setup.shared->has_value())
    *setup.shared = ByZipf{std::make_shared<const Zipf>(region.pieces(), alpha)};
  return std::make_unique<RegionSource<ByZipf>>(
      setup, region, request_count(setup), ranges, std::any_cast<ByZipf>(*setup.shared),
      setup.settings.flag("scatter") ? std::optional(Shuffle(region.pieces())) : std::nullopt);
}

}  // namespace

PatternType zipf_pattern() {
  Parameters parameters = region_parameters();
  parameters.push_back({.name = "alpha",
                        .kind = Kind::number,
                        .summary = "The skew; 0 is uniform.",
                        .fallback = 1.0,
                        .most = 50});
  parameters.push_back({"scatter", Kind::flag,
                        "Scatters the hot blocks over all `blocks`; else they lie side by side.", false});
  return {{"zipf", "Block k is chosen in proportion to 1 / (k + 1)^alpha, so block 0 is the hottest.",
           parameters},
          make_zipf};
}

}  // namespace tiersim
