#include "tiersim/hierarchy/pending_blocks.hpp"

#include <algorithm>
#include <bit>

namespace tiersim {

inline std::size_t PendingBlocks::place_of(const BlockKey& key) const {
  for (std::size_t place = home_of(key);; place = (place + 1) & last_) {
    if (entries_[place].key == key) return place;
    if (!entries_[place].is_passed) return none;
  }
}

[[gnu::noinline]] PendingPair PendingBlocks::search(const BlockKey& key) const {
  if (ranges_) return ranges_->find(key);
  const std::size_t place = place_of(key);
  return place != none ? entries_[place].pair : PendingPair{};
}

[[gnu::noinline]] void PendingBlocks::remove(const BlockKey& first, Blocks blocks) {
  if (ranges_) return ranges_->erase({first, blocks});
  if (const std::size_t place = place_of(first); place != none) entries_[place].pair = {};
}

[[gnu::noinline]] PendingPair& PendingBlocks::operator[](BlockRange blocks) {
  is_used_ = true;
  if (ranges_) return (*ranges_)[blocks];
  if (entries_.empty()) rebuild();
  const std::size_t place = place_of(blocks.first);
  return place != none ? entries_[place].pair : add(blocks.first);
}

void PendingBlocks::clear() {
  if (ranges_) ranges_ = std::make_unique<PendingRanges>(ops_);
  for (Entry& entry : entries_) entry.pair = {};
}

PendingPair& PendingBlocks::add(const BlockKey& key) {
  for (std::size_t place = home_of(key); passes_left_ > 0; place = (place + 1) & last_) {
    Entry& entry = entries_[place];
    if (entry.pair.has_ended(ops_)) {
      entry.key = key;
      return entry.pair = {};
    }
    passes_left_ -= std::exchange(entry.is_passed, true) ? 0U : 1U;
  }
  rebuild();
  return add(key);
}

/// It leaves at most a quarter of the places taken, and is due again when a further eighth have been passed.
[[gnu::noinline]] void PendingBlocks::rebuild() {
  std::vector<Entry> kept = std::exchange(entries_, {});
  std::erase_if(kept, [&](const Entry& entry) { return entry.pair.has_ended(ops_); });
  entries_.resize(std::bit_ceil(std::max<std::size_t>(4 * kept.size(), 128)));
  last_ = entries_.size() - 1;
  passes_left_ = entries_.size();
  for (const Entry& entry : kept) add(entry.key) = entry.pair;
  passes_left_ = entries_.size() / 8;
}

}  // namespace tiersim
