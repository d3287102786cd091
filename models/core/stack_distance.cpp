#include "tiersim/core/stack_distance.hpp"

#include <bit>

namespace tiersim {

void StackDistance::mark(std::uint64_t tick, bool marked) {
  marks_[tick / 64] ^= std::uint64_t{1} << tick % 64;
  for (std::uint64_t i = tick / 64 + 1; i < sums_.size(); i += i & -i) sums_[i] += marked ? 1 : UINT32_MAX;
}

std::uint64_t StackDistance::marks_before(std::uint64_t tick) const {
  auto count = static_cast<std::uint64_t>(std::popcount(marks_[tick / 64] & ~(UINT64_MAX << tick % 64)));
  for (std::uint64_t i = tick / 64; i > 0; i &= i - 1) count += sums_[i];
  return count;
}

// Renumbers the marked ticks from 0, which keeps their order, and leaves room for many more.
void StackDistance::compact() {
  blocks_.for_each([&](Slot slot) { ticks_[slot] = marks_before(ticks_[slot]); });
  const std::uint64_t words = blocks_.size() / 8 + 64;
  marks_.assign(words, 0);
  sums_.assign(words + 1, 0);
  for (now_ = 0; now_ < blocks_.size(); ++now_) mark(now_, true);
}

std::optional<Blocks> StackDistance::access(BlockKey key) {
  if (now_ == marks_.size() * 64) compact();
  std::optional<Blocks> distance;
  Slot slot = blocks_.find(key);
  if (slot == Slot::none) {
    slot = blocks_.insert(key);
  } else {
    distance = {blocks_.size() - marks_before(ticks_[slot])};
    mark(ticks_[slot], false);
  }
  ticks_[slot] = now_;
  mark(now_++, true);
  return distance;
}

void StackDistance::forget(BlockKey key) {
  if (const Slot slot = blocks_.find(key); slot != Slot::none) {
    mark(ticks_[slot], false);
    blocks_.erase(slot);
  }
}

}  // namespace tiersim
