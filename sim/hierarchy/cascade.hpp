#pragma once

#include <array>
#include <memory>
#include <span>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/hierarchy/turn.hpp"

namespace tiersim {

/// Counts what the tiers' own parts would, about twice as fast, for a chain of inclusive caches that every
/// stream ends in. There no tier affects the one above, so each can take a whole batch before the next takes
/// what it sends down. It stands in front of the chain, and leaves all but plain reads and writes to that.
class Cascade final : public Port {
 public:
  static constexpr std::size_t batch_size = 1024;

  /// The top of the longest such chain; null if there is none.
  static Tier* top_in(Hierarchy& hierarchy);

  Cascade(Hierarchy& hierarchy, Tier& top);

  Tier& top() const { return top_; }

  /// Where all streams enter at the top. It takes only reads, and writes that are not forced.
  void issue(std::span<const Turn> turns);

  /// A read or a write ends at once, and is decided by `flush` at the latest.
  void submit(Operation& op) override;
  void flush();

 private:
  /// `counters` is null within the warm-up.
  void add(const Access& access, TierCounters* counters) {
    hints_[size_] = *access.hints;
    add(access.key, access.op, hints_[size_], access.stream, access.size, counters);
  }

  void add(const BlockKey& key, Op op, const Hints& hints, std::uint32_t stream, std::uint32_t size,
           TierCounters* counters) {
    counters_[size_] = counters;
    accesses_[size_] = {
        .key = {key.volume, key.block}, .hints = &hints, .stream = stream, .op = op, .size = size};
    if (++size_ == batch_size) flush();
  }
  /// Counts the batch at a tier. The last cache may count for the store too, which saves handing the misses
  /// down.
  void count(const Tier& tier, bool counts_store);
  void keep_misses_and_writes();
  /// Takes the batch through a write-back tier, and on through `below_`.
  void absorb(CacheTier& tier);
  /// Gives the slot of the block, unless the tier passes the access on.
  Slot take_miss(CacheTier& tier, const Access& access, TierCounters* counters);

  Hierarchy& hierarchy_;
  Tier& top_;
  bool has_stopped_ = false;
  std::unique_ptr<Cascade> below_;  ///< The tiers below the first write-back tier.
  std::size_t size_ = 0;
  std::array<Access, batch_size> accesses_;
  std::array<Hints, batch_size> hints_;
  std::array<TierCounters*, batch_size> counters_{};
  std::array<bool, batch_size> hits_{};
};

}  // namespace tiersim
