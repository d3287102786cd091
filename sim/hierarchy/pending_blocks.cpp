#include "tiersim/hierarchy/pending_blocks.hpp"

#include <algorithm>
#include <vector>

namespace tiersim {

[[gnu::noinline]] PendingPair PendingBlocks::search(const BlockKey& key) const {
  if (in_ranges_) return table_->ranges.find(key);
  const Slot slot = table_->blocks.find(key);
  return slot == Slot::none ? PendingPair{} : table_->pairs.known(slot);
}

Blocks PendingBlocks::alike_from(const BlockKey& key) const {
  if (!in_ranges_) return {1};
  return table_ ? table_->ranges.alike_from(key) : Blocks::limit();
}

[[gnu::noinline]] PendingPair& PendingBlocks::operator[](BlockRange blocks) {
  if (!table_) table_ = std::make_unique<Table>(ops_);
  if (in_ranges_) return table_->ranges[blocks];
  if (const Slot slot = table_->blocks.find(blocks.first); slot != Slot::none) return table_->pairs[slot];
  if (table_->blocks.size() >= table_->sweep_at) sweep();
  return table_->pairs[table_->blocks.insert(blocks.first)] = {};
}

[[gnu::noinline]] void PendingBlocks::remove(const BlockKey& first, Blocks blocks) {
  if (in_ranges_) return table_->ranges.erase({first, blocks});
  if (const Slot slot = table_->blocks.find(first); slot != Slot::none) table_->blocks.erase(slot);
}

void PendingBlocks::sweep() {
  BlockTable& blocks = table_->blocks;
  std::vector<Slot> ended;
  blocks.for_each([&](Slot slot) {
    if (table_->pairs[slot].has_ended(ops_)) ended.push_back(slot);
  });
  for (const Slot slot : ended) blocks.erase(slot);
  table_->sweep_at = std::max({2 * blocks.size(), blocks.peak_size() / 2, least_swept});
}

}  // namespace tiersim
