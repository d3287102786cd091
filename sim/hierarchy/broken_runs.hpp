#pragma once

#include <array>
#include <cstdint>

#include "tiersim/core/block_key.hpp"

namespace tiersim {

/// Counts the dirty victims that follow an earlier request's victim on the store, and so could have gone down
/// with it.
class BrokenRuns {
 public:
  void add(BlockKey victim, std::uint64_t request) {
    const Run& run = run_at(victim);
    count += run.next == victim && run.request != request ? 1U : 0U;
    run_at(victim.plus(1)) = {victim.plus(1), request};
  }

  std::uint64_t count = 0;

 private:
  struct Run {
    BlockKey next;
    std::uint64_t request = 0;
  };

  Run& run_at(BlockKey key) { return runs_[key.hash() >> 56U]; }

  std::array<Run, 256> runs_{};
};

}  // namespace tiersim
