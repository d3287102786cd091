#include "tiersim/hierarchy/fill_buffer.hpp"

#include <limits>

namespace tiersim {

std::deque<FillBuffer::Waiting>::iterator FillBuffer::end_of_weighed() {
  return waiting_.begin() + static_cast<std::ptrdiff_t>(std::min(waiting_.size(), most_weighed));
}

std::optional<BlockKey> FillBuffer::make_room(Cache& cache, Transfers& transfers, BlockKey incoming) {
  if (waiting_.size() < size_.count) return std::nullopt;
  const auto begun = [&](const Waiting& block) { return !transfers.can_cancel(block.write); };
  waiting_.erase(std::remove_if(waiting_.begin(), end_of_weighed(), begun), end_of_weighed());
  if (waiting_.size() < size_.count) return std::nullopt;
  // A block that has left the cache since, or is only prefetched, is worth nothing. A dirty one must be
  // written.
  constexpr double priceless = std::numeric_limits<double>::infinity();
  const auto worth = [&](BlockKey key) {
    const Slot slot = cache.find(key);
    if (slot == Slot::none || cache.is_spare(slot)) return -1.0;
    return cache.is_dirty(slot) ? priceless : cache.policy().worth(slot);
  };
  auto least = waiting_.end();
  double least_worth = worth(incoming);
  for (auto block = waiting_.begin(), end = end_of_weighed(); block != end; ++block) {
    if (const double own = worth(block->key); own < least_worth) {
      least = block;
      least_worth = own;
    }
  }
  if (least_worth == priceless) return std::nullopt;
  if (least == waiting_.end()) return incoming;
  const BlockKey dropped = least->key;
  transfers.cancel(least->write);
  waiting_.erase(least);
  return dropped;
}

std::optional<BlockKey> FillBuffer::add(Cache& cache, Transfers& transfers, std::uint32_t tier, BlockKey key,
                                        Slot place, Step data) {
  const std::optional<BlockKey> dropped = make_room(cache, transfers, key);
  if (dropped == key) return dropped;
  Step& writer = writers_[next_writer_++ % writers_.size()];
  writer = transfers.lone_write(tier, key, place, transfers.both(data, writer));
  waiting_.push_back({key, writer});
  return dropped;
}

}  // namespace tiersim
