#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/block_range.hpp"

namespace tiersim {

/// Counts the dirty victims that follow an earlier request's victim on the store, and so could have gone down
/// with it.
class BrokenRuns {
 public:
  void add(BlockRange victims, std::uint64_t request) {
    runs_.resize(256);
    const Run& run = run_at(victims.first);
    count += run.next == victims.first && run.request != request ? 1U : 0U;
    run_at(victims.end()) = {victims.end(), request};
  }

  std::uint64_t count = 0;

 private:
  struct Run {
    BlockKey next;
    std::uint64_t request = 0;
  };

  Run& run_at(BlockKey key) { return runs_[key.hash() >> 56U]; }

  std::vector<Run> runs_;
};

}  // namespace tiersim
