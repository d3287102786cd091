#pragma once

#include <algorithm>
#include <cstdint>
#include <unordered_map>

#include "tiersim/core/access.hpp"
#include "tiersim/core/details.hpp"

namespace tiersim {

/// How the reads that arrive at one tier are interleaved (Soundararajan et al., section 2.1), in blocks. A
/// stream that has no threads or contexts counts as one of each.
class Interleaving {
 public:
  void add(const Access& access) {
    if (!is_read(access.op)) return;
    ++reads_;
    interleaved_.add(access.key, all_);
    Thread& thread = threads_[access.thread()];
    untangled_.add(access.key, thread.run);
    if (thread.last_read == 0 || thread.context != access.hints->context) {
      ++contexts_;
    } else {
      between_ += reads_ - thread.last_read - 1;
    }
    thread.context = access.hints->context;
    thread.last_read = reads_;
  }

  void report(Details& details) const {
    if (reads_ == 0) return;
    const auto mean = [](std::uint64_t sum, std::uint64_t count) {
      return static_cast<double>(sum) / static_cast<double>(count);
    };
    if (reads_ > contexts_) details.push_back({"interference_count", mean(between_, reads_ - contexts_)});
    details.insert(details.end(), {{"run_length", mean(reads_, interleaved_.runs)},
                                   {"max_run_length", interleaved_.longest},
                                   {"untangled_run_length", mean(reads_, untangled_.runs)},
                                   {"max_untangled_run_length", untangled_.longest},
                                   {"context_length", mean(reads_, contexts_)}});
  }

 private:
  struct Run {
    BlockKey next;
    std::uint64_t length = 0;
  };

  struct Runs {
    void add(BlockKey key, Run& run) {
      run = {key.plus(1), key == run.next ? run.length + 1 : 1};
      runs += run.length == 1 ? 1 : 0;
      longest = std::max(longest, run.length);
    }

    std::uint64_t runs = 0;
    std::uint64_t longest = 0;
  };

  struct Thread {
    Run run;
    std::uint64_t last_read = 0;
    std::uint32_t context = 0;
  };

  std::unordered_map<std::uint64_t, Thread> threads_;
  Run all_;
  Runs interleaved_;
  Runs untangled_;
  std::uint64_t reads_ = 0;
  std::uint64_t contexts_ = 0;
  std::uint64_t between_ = 0;  ///< Reads of others between two of one context.
};

}  // namespace tiersim
