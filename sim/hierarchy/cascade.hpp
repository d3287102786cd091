#pragma once

#include <array>
#include <span>

#include "tiersim/hierarchy/hierarchy.hpp"
#include "tiersim/hierarchy/turn.hpp"

namespace tiersim {

/// Counts what a Walk would, about twice as fast, for one chain of inclusive write-through caches. There
/// no tier affects the one above, so each can take a whole batch before the next takes its misses.
class Cascade {
 public:
  static bool suits(const Hierarchy& hierarchy);

  explicit Cascade(Hierarchy& hierarchy) : hierarchy_(hierarchy) {}

  void issue(std::span<const Turn> turns);

 private:
  static constexpr std::size_t batch_size = 512;

  void flush();
  /// Counts the batch at a tier, and keeps what goes on down.
  void pass_on(std::uint32_t height);

  Hierarchy& hierarchy_;
  std::size_t size_ = 0;
  std::array<Access, batch_size> accesses_;
  std::array<StreamCounters*, batch_size> counters_{};  ///< Null within the warm-up.
  std::array<bool, batch_size> hits_{};
};

}  // namespace tiersim
