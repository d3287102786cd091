#include "tiersim/device/flash_space.hpp"

#include <algorithm>
#include <cmath>

#include "tiersim/core/block_key.hpp"

namespace tiersim {
namespace {

constexpr std::uint64_t most_groups = 1 << 16;

}  // namespace

double steady_amplification(double valid_share) {
  // A page survives one pass over the flash with the chance s = exp(-(1 - s) / valid_share). Newton's
  // method from 0 rises to the root below 1.
  if (valid_share <= 0) return 1;
  double survivors = 0;
  for (double step = 1; step > 1e-9; survivors += step) {
    const double chance = std::exp((survivors - 1) / valid_share);
    step = (chance - survivors) / (1 - chance / valid_share);
  }
  return 1 / (1 - survivors);
}

FlashSpace::FlashSpace(const FlashSpec& spec)
    : spec_(spec),
      pages_(spec.size.count / spec.page.count),
      erased_(spec.fill > 0 ? 0 : spec.size.scaled(1 + spec.spare).count / spec.page.count),
      group_((pages_ - 1) / most_groups + 1),
      written_(pages_ / group_) {}

double FlashSpace::write(std::uint64_t first_page, std::uint64_t pages) {
  mark(first_page, std::min(pages, pages_));
  const std::uint64_t fresh = std::min(pages, erased_);
  erased_ -= fresh;
  if (fresh == pages) return 0;
  if (!amplification_) amplification_ = steady_amplification(valid_share());
  return static_cast<double>(pages - fresh) * (*amplification_ - 1);
}

void FlashSpace::mark(std::uint64_t first_page, std::uint64_t pages) {
  for (std::uint64_t group = first_page / group_; group * group_ < first_page + pages; ++group) {
    const std::uint64_t index = group % written_.size();
    const std::uint64_t sample = group * group_ + (scatter(index) >> 16U) % group_;
    if (sample < first_page || sample >= first_page + pages || written_[index]) continue;
    written_[index] = true;
    ++groups_written_;
    amplification_.reset();
  }
}

double FlashSpace::valid_share() const {
  const double added =
      (1 - spec_.fill) * static_cast<double>(groups_written_) / static_cast<double>(written_.size());
  return (spec_.fill + std::min(added, spec_.most_added.value_or(spec_.size) / spec_.size)) /
         (1 + spec_.spare);
}

}  // namespace tiersim
