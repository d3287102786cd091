#include "tiersim/engine/store_map.hpp"

#include <algorithm>

#include "tiersim/scenario/drives.hpp"

namespace tiersim {

StoreMap::StoreMap(const Scenario& scenario, std::size_t store, const Volumes& volumes) : volumes_(volumes) {
  const TierSpec& spec = scenario.tiers[store];
  if (!spec.spread) return;
  // So many pieces have nearly the seeks of data that lies all over, and cost a scan few of them.
  constexpr std::uint64_t pieces = 64;
  const Drives drives = Drives::of(spec);
  // A whole stripe of a volume stays one.
  const std::uint64_t stripe = drives.parity_stripe(scenario.block_size).count;
  const std::uint64_t grain =
      stripe > 1 ? stripe : std::max<std::uint64_t>((1U << 20U) / scenario.block_size.count, 1);
  const std::uint64_t room = std::max<std::uint64_t>(
      drives.room().value_or(Bytes{}).scaled(spec.spread->fraction).count / scenario.block_size.count, 1);
  stretches_.resize(volumes.all().size());
  std::uint64_t total = 0;
  for (const std::uint32_t number : volumes.by_name()) {
    const Volumes::Volume& volume = volumes.all()[number];
    if (&scenario.store_of(volume.stream) != &spec) continue;
    stretches_[number] = {total, std::min(volume.last_block, room - 1) + 1};
    total += (stretches_[number].blocks + stripe - 1) / stripe * stripe;
  }
  piece_ = (total / pieces / grain + 1) * grain;
  // Gaps of whole rows leave every block on the drive that it would have without them.
  const std::uint64_t row = drives.stripes > 1 && drives.stripe_size
                                ? drives.stripes * (drives.parity > 0 ? drives.stripes + drives.parity : 1) *
                                      ((drives.stripe_size->count - 1) / scenario.block_size.count + 1)
                                : grain;
  stride_ = piece_ + (std::max(room / (total / piece_ + 1), piece_) - piece_) / row * row;
}

BlockKey StoreMap::spread_address_of(BlockKey key) const {
  const Stretch& stretch = stretches_[key.volume];
  // Only a prefetch reaches past the end of a volume that fits.
  const std::uint64_t block = stretch.start + key.block % std::max<std::uint64_t>(stretch.blocks, 1);
  return {0, block / piece_ * stride_ + block % piece_};
}

Blocks StoreMap::contiguous(BlockRange range) const {
  if (stretches_.empty()) return range.size;
  const Stretch& stretch = stretches_[range.first.volume];
  if (range.first.block >= stretch.blocks) return {};
  return {std::min({range.size.count, stretch.blocks - range.first.block,
                    piece_ - (stretch.start + range.first.block) % piece_})};
}

}  // namespace tiersim
