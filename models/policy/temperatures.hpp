#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "tiersim/core/block_map.hpp"

namespace tiersim {

/// TAC's temperature of each extent (Canim et al., VLDB 2010, section 3.1): the time that a cache would have
/// saved its reads. Reads are gathered in a window; those of an extent that appears in it more often than
/// the threshold are sequential, and the rest random.
class Temperatures {
 public:
  struct Options {
    Blocks extent;
    std::uint64_t window;
    std::uint64_t threshold;
    std::uint64_t half_life;  ///< In reads.
    Nanos random_gain;
    Nanos sequential_gain;
  };

  explicit Temperatures(const Options& options) : options_(options), until_halving_(options.half_life) {}

  /// Extents are numbered from 1 as they are met.
  Slot extent_of(BlockKey key) {
    const BlockKey extent = extent_key(key);
    const Slot slot = extents_.find(extent);
    return slot != Slot::none ? slot : extents_.insert(extent);
  }

  double of(Slot extent) { return heat_[extent].temperature; }
  double known(Slot extent) const { return heat_[extent].temperature; }
  void prefetch(BlockKey key) const { extents_.prefetch(extent_key(key)); }
  void prefetch_entry(BlockKey key) const { heat_.prefetch(extents_.prefetch_entry(extent_key(key))); }

  /// Gives the factor by which every temperature was just multiplied, which is nearly always 1.
  double read(Slot extent) {
    ++heat_[extent].in_window;
    window_.push_back(extent);
    if (window_.size() == options_.window) close_window();
    if (--until_halving_ > 0) return 1;
    until_halving_ = options_.half_life;
    // Doubling what is to come is as good as halving all that has been, until the numbers grow too large.
    constexpr double largest_weight = 0x1p500;
    if ((weight_ *= 2) < largest_weight) return 1;
    for (std::uint32_t slot = 1; slot <= extents_.size(); ++slot)
      heat_[Slot{slot}].temperature /= largest_weight;
    weight_ = 1;
    return 1 / largest_weight;
  }

 private:
  struct Heat {
    double temperature;
    std::uint64_t in_window;
  };

  BlockKey extent_key(BlockKey key) const { return {key.volume, key.block / options_.extent.count}; }

  void close_window() {
    for (const Slot extent : window_) {
      Heat& heat = heat_[extent];
      const Nanos gain =
          heat.in_window > options_.threshold ? options_.sequential_gain : options_.random_gain;
      heat.temperature += weight_ * gain.real() * static_cast<double>(std::exchange(heat.in_window, 0));
    }
    window_.clear();
  }

  Options options_;
  BlockTable extents_;
  SlotArray<Heat> heat_;
  std::vector<Slot> window_;
  std::uint64_t until_halving_;
  double weight_ = 1;
};

}  // namespace tiersim
