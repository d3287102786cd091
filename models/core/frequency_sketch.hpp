#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/slot_array.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// TinyLFU's estimate of how often a block was used lately: the least of four 4-bit counters, which are
/// all halved after ten additions for each cached block. A block's counters share one line of memory.
class FrequencySketch {
 public:
  explicit FrequencySketch(Blocks capacity)
      : words_(std::clamp(std::bit_ceil(capacity.count), line_words, most_words)),
        sample_(10 * capacity.count),
        table_(words_ - 1) {}

  unsigned estimate(BlockKey key) const {
    unsigned least = most_count;
    for (unsigned row = 0; row < rows; ++row) least = std::min(least, count(counter(key, row)));
    return least;
  }

  void add(BlockKey key) {
    for (unsigned row = 0; row < rows; ++row) {
      const Counter chosen = counter(key, row);
      if (count(chosen) < most_count) table_.known(chosen.word) += std::uint64_t{1} << chosen.shift;
    }
    if (++additions_ < sample_) return;
    for (std::uint64_t word = 0; word < words_; ++word)
      table_.known(word) = table_[word] >> 1U & 0x7777777777777777U;
    additions_ /= 2;
  }

  void prefetch(BlockKey key) const { preload(table_[counter(key, 0).word]); }

 private:
  static constexpr unsigned rows = 4;
  static constexpr unsigned most_count = 15;
  static constexpr std::uint64_t line_words = 8;
  static constexpr std::uint64_t most_words = std::uint64_t{1} << 27U;

  struct Counter {
    std::uint64_t word;
    std::uint64_t shift;
  };

  Counter counter(BlockKey key, unsigned row) const {
    const std::uint64_t hash = key.hash();
    const std::uint64_t bits = hash >> (12 + 5 * row);
    return {(hash >> 32U & (words_ - line_words)) + std::uint64_t{2} * row + (bits & 1U),
            (bits >> 1U & 15U) * 4};
  }
  unsigned count(Counter counter) const { return table_[counter.word] >> counter.shift & most_count; }

  std::uint64_t words_;
  std::uint64_t sample_;
  std::uint64_t additions_ = 0;
  SlotArray<std::uint64_t, std::uint64_t> table_;
};

}  // namespace tiersim
