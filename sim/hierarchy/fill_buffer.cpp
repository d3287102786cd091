#include "tiersim/hierarchy/fill_buffer.hpp"

#include <limits>

namespace tiersim {

bool FillBuffer::add(Cache& cache, Transfers& transfers, std::uint32_t tier, const Access& access,
                     Step data) {
  if (waiting_.size() >= size_.count)
    std::erase_if(waiting_, [&](const Waiting& block) { return !transfers.can_cancel(block.write); });
  const bool full = waiting_.size() >= size_.count;
  if (full) {
    // A block that has left the cache since is worth nothing, and one that is dirty must be written.
    const auto worth = [&](BlockKey key) {
      const Slot slot = cache.find(key);
      if (slot == Slot::none || cache.is_spare(slot)) return -1.0;
      return cache.is_dirty(slot) ? std::numeric_limits<double>::infinity() : cache.policy().worth(slot);
    };
    const auto least =
        std::ranges::min_element(waiting_, {}, [&](const Waiting& block) { return worth(block.key); });
    const bool drops_new = worth(access.key) <= worth(least->key);
    Access dropped = access.as(Op::write);
    dropped.key = drops_new ? access.key : least->key;
    const Slot slot = cache.find(dropped.key);
    if (slot == Slot::none || !cache.is_dirty(slot)) {
      if (slot != Slot::none) cache.remove(slot, dropped);
      if (drops_new) return true;
      transfers.cancel(least->write);
      waiting_.erase(least);
    }
  }
  Step& writer = writers_[next_writer_++ % writers_.size()];
  writer = transfers.lone_write(tier, access.key, transfers.both(data, writer));
  waiting_.push_back({access.key, writer});
  return full;
}

}  // namespace tiersim
