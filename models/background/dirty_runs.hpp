#pragma once

#include <vector>

#include "tiersim/background/agent.hpp"
#include "tiersim/policy/contents.hpp"

namespace tiersim {

/// A dirty block with its dirty neighbours. Those after it are taken first, and
/// whole units if the cache has them. Where `most` could fill stripes below, the run keeps within so many.
BlockRange gather_run(const Contents& cache, Slot slot, Blocks most);

/// Makes one job of a dirty block, alone or with its neighbours.
class RunWriter {
 public:
  explicit RunWriter(WriteHint why) : why_(why) {}

  /// False if the block has to wait for an earlier write of itself.
  bool write(AgentHost& host, Slot slot, bool with_neighbours) {
    if (host.is_busy(slot) || !host.may_begin()) return false;
    run_ = gather_run(host.cache(), slot, with_neighbours ? host.largest_job() : Blocks{1});
    size_ = run_.size.count == 1 ? host.cache().size_of({slot}) : run_.size;
    host.write_down(run_, why_);
    return true;
  }

  /// The same for the next block of the cache's round, which then goes on behind its neighbours.
  bool write_in_round(AgentHost& host, Slot slot) {
    if (!write(host, slot, true)) return false;
    host.cache().dirty_order().pass_to(run_.end());
    return true;
  }

  /// Of the last job.
  Blocks size() const { return size_; }

 private:
  WriteHint why_;
  BlockRange run_;
  Blocks size_;
};

/// Blocks that were dirty when it was filled, to be taken in the order of their addresses.
class SortedBatch {
 public:
  /// With this many of the least recently used dirty blocks.
  void fill(Contents& cache, Blocks coldest);
  /// Each range lies within one entry.
  void fill(std::vector<BlockRange> ranges);
  /// The next that is still dirty; Slot::none at the end.
  Slot next(const Contents& cache);
  void put_back(const Contents& cache, Slot slot) { ranges_.push_back(cache.keys_of({slot})); }

 private:
  std::vector<BlockRange> ranges_;  ///< The next is the last.
};

}  // namespace tiersim
