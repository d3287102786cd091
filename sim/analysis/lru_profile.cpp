#include "tiersim/analysis/lru_profile.hpp"

#include <bit>

namespace tiersim {

// Distances are exact as far as a sample reaches. Beyond that, each doubling has a fixed number of buckets,
// so that their memory does not grow with the input.
std::size_t LruProfile::bucket(Blocks distance) const {
  constexpr std::uint64_t fine_bits = 12;
  if (!sample_ || distance <= *sample_) return distance.count;
  const std::uint64_t beyond = (distance - *sample_).count;
  const std::uint64_t shift =
      std::max(static_cast<std::uint64_t>(std::bit_width(beyond)), fine_bits) - fine_bits;
  return sample_->count + (shift << (fine_bits - 1)) + (beyond >> shift);
}

void LruProfile::take(BlockKey key, bool counts) {
  const Share draw = sample_ ? lottery_.draw(key) : Share{};
  if (draw >= rate_) return;
  const double weight = 1 / rate_.fraction;
  if (const std::optional<Blocks> distance = stack_.access(key)) {
    if (!counts) return;
    // Only the other blocks in between are a sample.
    const std::size_t at = bucket((*distance - Blocks{1}).scaled(weight) + Blocks{1});
    if (at >= rereads_.size()) rereads_.resize(at + 1);
    rereads_[at] += weight;
    return;
  }
  if (counts) first_reads_ += weight;
  if (!sample_) return;
  followed_.emplace(draw, key);
  if (followed_.size() <= sample_->count) return;
  rate_ = followed_.top().first;
  stack_.forget(followed_.top().second);
  followed_.pop();
}

void LruProfile::flush() {
  for (const auto& [key, counts] : waiting_) take(key, counts);
  waiting_.clear();
}

std::vector<CurvePoint> LruProfile::points(std::span<const Blocks> sizes) const {
  std::vector<CurvePoint> points(sizes.size());
  double misses = first_reads_;
  std::size_t end = rereads_.size();
  for (std::size_t i = sizes.size(); i-- > 0;) {
    while (end > bucket(sizes[i]) + 1) misses += rereads_[--end];
    points[i] = sizes[i].count == 0 ? CurvePoint{sizes[i], reads_, reads_}
                                    : CurvePoint::estimate(sizes[i], reads_, misses, rate_.fraction < 1);
  }
  return points;
}

}  // namespace tiersim
