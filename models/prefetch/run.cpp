// RUN (Hsu, Smith and Young, as in Soundararajan et al., section 5.1). A read belongs to a run if it lies a
// little before or after the run's highest block, so runs survive interleaving and small jumps. Once a run is
// longer than a threshold, the blocks after its highest are prefetched. It asks again when the run has
// reached the end of those, so that each prefetch is one large I/O.

#include "tiersim/prefetch/prefetcher.hpp"

namespace tiersim {
namespace {

class RunBased final : public Prefetcher {
 public:
  RunBased(const Settings& settings, const PrefetchSetup& setup)
      : backward_(settings.integer("backward")),
        forward_(settings.integer("forward")),
        threshold_(settings.get<Bytes>("threshold").count / setup.block_size.count),
        degree_(std::min(settings.integer("degree"), setup.area.count)),
        most_runs_(settings.integer("runs")) {}

  void on_read(const Access& access, ReadOutcome /*outcome*/, std::uint64_t /*queued*/,
               std::vector<Wish>& wishes) override {
    const BlockKey key = access.key;
    auto found = std::ranges::find_if(runs_, [&](const Run& run) {
      return run.highest.volume == key.volume &&
             key.block - run.highest.block + backward_ <= backward_ + forward_;
    });
    if (found == runs_.end()) {
      if (runs_.size() == most_runs_) runs_.pop_back();
      found = runs_.insert(runs_.end(), {key, 0, key.block, {}});
    }
    std::rotate(runs_.begin(), found, found + 1);
    Run& run = runs_.front();
    if (run.blocks <= threshold_) count(run, key.block);
    run.highest = std::max(run.highest, key);
    if (run.blocks <= threshold_ || run.highest.block < run.asked_to) return;
    for (std::uint64_t i = 1; i <= degree_; ++i) wishes.push_back({run.highest.plus(i)});
    run.asked_to = run.highest.block + degree_;
  }

 private:
  struct Run {
    BlockKey highest;
    std::uint64_t blocks;  ///< Distinct ones, counted until there are enough.
    std::uint64_t asked_to;
    std::vector<std::uint64_t> counted;  ///< Those that a read can still name.
  };

  void count(Run& run, std::uint64_t block) const {
    if (std::ranges::count(run.counted, block) > 0) return;
    std::erase_if(run.counted, [&](std::uint64_t old) { return run.highest.block - old > backward_; });
    run.counted.push_back(block);
    ++run.blocks;
  }

  std::uint64_t backward_;
  std::uint64_t forward_;
  std::uint64_t threshold_;
  std::uint64_t degree_;
  std::uint64_t most_runs_;
  std::vector<Run> runs_;  ///< The most recently used first.
};

}  // namespace

PrefetcherType run_prefetcher() {
  return {{"run",
           "Read-ahead of several nearly sequential runs at once.",
           {area_parameter(),
            {"threshold", Kind::bytes, "A run that is longer than this is prefetched.", Bytes{32 << 10}},
            count_parameter("degree", "Blocks to prefetch.", 16),
            count_parameter("backward", "How many blocks before a run's highest a read may lie.", 8),
            count_parameter("forward", "Likewise after it.", 8),
            count_parameter("runs", "Runs that it follows.", 64)}},
          make_prefetcher<RunBased>};
}

}  // namespace tiersim
