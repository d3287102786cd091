#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "tiersim/core/slot_run.hpp"

namespace tiersim {

/// A bit for each slot, all clear at first. Runs are taken a word at a time.
class SlotBits {
 public:
  bool operator[](Slot slot) const { return (word(index_of(slot)) >> index_of(slot) % 64 & 1U) != 0; }

  void set(SlotRun run) {
    for_each_word(run, [&](std::uint64_t at, std::uint64_t mask) { words_[at / 64] |= mask; });
  }
  void clear(SlotRun run) {
    for_each_word(run, [&](std::uint64_t at, std::uint64_t mask) {
      if ((word(at) & mask) != 0) words_[at / 64] &= ~mask;
    });
  }

  Blocks count(SlotRun run) const {
    Blocks count;
    for_each_word(run, [&](std::uint64_t at, std::uint64_t mask) {
      count.count += static_cast<unsigned>(std::popcount(word(at) & mask));
    });
    return count;
  }

  /// How many slots at the start of a run have this value.
  Blocks leading(SlotRun run, bool value) const {
    for (std::uint64_t done = 0; done < run.size.count;) {
      const std::uint64_t at = index_of(run.first) + done;
      if (const std::uint64_t others = (value ? ~word(at) : word(at)) >> at % 64; others != 0)
        return std::min(run.size, Blocks{done + static_cast<unsigned>(std::countr_zero(others))});
      done += 64 - at % 64;
    }
    return run.size;
  }

  /// How many at its end are set.
  Blocks trailing(SlotRun run) const {
    for (std::uint64_t done = 0; done < run.size.count;) {
      const std::uint64_t at = index_of(run.first) + run.size.count - 1 - done;
      if (const std::uint64_t others = ~word(at) << (63 - at % 64); others != 0)
        return std::min(run.size, Blocks{done + static_cast<unsigned>(std::countl_zero(others))});
      done += at % 64 + 1;
    }
    return run.size;
  }

 private:
  /// From 0, so that a unit of 64 blocks is one word.
  static std::uint64_t index_of(Slot slot) { return static_cast<std::uint32_t>(slot) - 1; }
  std::uint64_t word(std::uint64_t bit) const { return words_.holds(bit / 64) ? words_[bit / 64] : 0; }

  template <class Visit>
  static void for_each_word(SlotRun run, Visit visit) {
    for (std::uint64_t at = index_of(run.first), left = run.size.count; left > 0;) {
      const std::uint64_t bits = std::min(left, 64 - at % 64);
      visit(at, UINT64_MAX >> (64 - bits) << at % 64);
      at += bits;
      left -= bits;
    }
  }

  SlotArray<std::uint64_t, std::uint64_t> words_;
};

}  // namespace tiersim
