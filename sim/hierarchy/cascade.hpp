#pragma once

#include <array>
#include <memory>
#include <span>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/hierarchy/turn.hpp"

namespace tiersim {

/// Counts what a Walk would, about twice as fast, for a chain of inclusive caches that every
/// stream ends in. There no tier affects the one above, so each can take a whole batch before the next takes
/// what it sends down.
class Cascade {
 public:
  /// The top of the longest such chain; null if there is none.
  static const Tier* top_in(Hierarchy& hierarchy);

  Cascade(Hierarchy& hierarchy, const Tier& top);

  const Tier& top() const { return top_; }

  /// Where all streams enter at the top. It takes only reads, and writes that are not forced.
  void issue(std::span<const Turn> turns);

  /// Takes a read or a write from the tiers above, to be decided by `flush` at the latest. `counters` is null
  /// within the warm-up.
  void add(const Access& access, StreamCounters* counters) {
    hints_[size_] = *access.hints;
    add(access.key, access.op, hints_[size_], access.stream, counters);
  }
  void flush();

 private:
  static constexpr std::size_t batch_size = 512;

  void add(const BlockKey& key, Op op, const Hints& hints, std::uint32_t stream, StreamCounters* counters) {
    counters_[size_] = counters;
    accesses_[size_] = {.key = {key.volume, key.block}, .hints = &hints, .stream = stream, .op = op};
    if (++size_ == batch_size) flush();
  }
  /// Counts the batch at a tier. The last cache may count for the store too, which saves handing it down.
  void count(const Tier& tier, bool counts_store);
  void keep_misses_and_writes();
  /// Takes the batch through a write-back tier, and on through `below_`.
  void absorb(Tier& tier);
  /// Gives the slot of the block, unless the tier passes the access on.
  Slot take_miss(Tier& tier, const Access& access, StreamCounters* counters);

  Hierarchy& hierarchy_;
  const Tier& top_;
  std::unique_ptr<Cascade> below_;  ///< The tiers below the first write-back tier.
  std::size_t size_ = 0;
  std::array<Access, batch_size> accesses_;
  std::array<Hints, batch_size> hints_;
  std::array<StreamCounters*, batch_size> counters_{};
  std::array<bool, batch_size> hits_{};
};

}  // namespace tiersim
