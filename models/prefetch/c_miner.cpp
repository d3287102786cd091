// C-Miner* (Li, Chen and Zhou, as in Soundararajan et al., section 5.1). A stretch of reads is cut into short
// sequences and mined at once for subsequences that occur, with small gaps, in enough of them. Each closed
// one gives rules {a -> b} and {a & b -> c}, and rules of low confidence are pruned.
//
// Every frequent subsequence lies in a closed one of the same support, so those rules are exactly the
// frequent subsequences of two and three blocks. They are counted directly: listing the closed ones takes
// exponential time.

#include <array>
#include <map>
#include <unordered_map>
#include <utility>

#include "tiersim/core/block_table.hpp"
#include "tiersim/prefetch/prefetcher.hpp"

namespace tiersim {
namespace {

/// One to three blocks, padded with Slot::none.
using Pattern = std::array<Slot, 3>;
using Supports = std::vector<std::pair<Pattern, std::uint32_t>>;

std::uint32_t support_of(const Supports& supports, const Pattern& pattern) {
  const auto found = std::ranges::lower_bound(supports, pattern, {}, &Supports::value_type::first);
  return found != supports.end() && found->first == pattern ? found->second : 0;
}

class CMiner final : public Prefetcher {
 public:
  CMiner(const Settings& settings, const PrefetchSetup& /*setup*/)
      : train_(settings.integer("train")),
        retrain_(settings.find<std::uint64_t>("retrain").value_or(0)),
        window_(settings.integer("window")),
        gap_(settings.integer("gap")),
        min_support_(settings.integer("min_support")),
        min_confidence_(settings.number("min_confidence")),
        degree_(settings.integer("degree")),
        untangled_(settings.flag("untangled")),
        next_training_(train_) {}

  void on_read(const Access& access, ReadOutcome outcome, std::uint64_t /*queued*/,
               std::vector<Wish>& wishes) override {
    const std::uint64_t thread = untangled_ ? access.thread() : 0;
    const BlockKey previous = std::exchange(last_reads_[thread], access.key);
    if (outcome == ReadOutcome::miss) predict(blocks_.find(previous), blocks_.find(access.key), wishes);
    ++reads_;
    if (next_training_ < reads_) return;
    history_.emplace_back(thread, access.key);
    if (reads_ < next_training_) return;
    history_.erase(history_.begin(), history_.end() - static_cast<std::ptrdiff_t>(train_));
    mine();
    next_training_ += retrain_;
  }

  void report(Details& details, std::vector<std::string>& warnings) const override {
    details.push_back({"rule_prefixes", std::uint64_t{rules_.size()}});
    details.push_back({"rules_mined", mined_});
    if (reads_ <= train_)
      warnings.push_back("c-miner saw " + with_commas(reads_) + " reads, all within its `train` of " +
                         with_commas(train_) + ", so it prefetched nothing");
  }

 private:
  void predict(Slot previous, Slot current, std::vector<Wish>& wishes) const {
    if (current == Slot::none) return;
    auto found = rules_.find({previous, current});
    if (found == rules_.end()) found = rules_.find({Slot::none, current});
    if (found == rules_.end()) return;
    for (const auto& suffix : found->second) wishes.push_back({blocks_[suffix.second].key()});
  }

  /// The patterns that `list(sequence, patterns)` finds in at least `min_support` sequences, in order.
  template <class List>
  Supports frequent(std::span<const Slot> reads, List list) const {
    std::vector<Pattern> all;
    for (std::size_t start = 0; start < reads.size(); start += window_) {
      const auto before = static_cast<std::ptrdiff_t>(all.size());
      list(reads.subspan(start, std::min(window_, reads.size() - start)), all);
      std::sort(all.begin() + before, all.end());
      all.erase(std::unique(all.begin() + before, all.end()), all.end());
    }
    std::ranges::sort(all);
    Supports supports;
    for (auto first = all.begin(); first != all.end();) {
      const auto end = std::find_if(first, all.end(), [&](const Pattern& other) { return other != *first; });
      if (static_cast<std::uint64_t>(end - first) >= min_support_) supports.emplace_back(*first, end - first);
      first = end;
    }
    return supports;
  }

  template <class Visit>
  void for_each_follower(std::span<const Slot> sequence, std::size_t at, Visit visit) const {
    for (std::size_t next = at + 1; next < std::min(at + gap_ + 1, sequence.size()); ++next) visit(next);
  }

  void mine() {
    auto ordered = history_;
    std::ranges::stable_sort(ordered, {}, &decltype(ordered)::value_type::first);
    blocks_ = BlockTable();
    std::vector<Slot> reads;
    for (const auto& [thread, key] : ordered)
      reads.push_back(blocks_.find(key) != Slot::none ? blocks_.find(key) : blocks_.insert(key));
    const Supports singles = frequent(reads, [](auto sequence, auto& found) {
      for (const Slot block : sequence) found.push_back({block});
    });
    const Supports pairs = frequent(reads, [&](auto sequence, auto& found) {
      for (std::size_t i = 0; i < sequence.size(); ++i)
        for_each_follower(sequence, i, [&](std::size_t j) { found.push_back({sequence[i], sequence[j]}); });
    });
    const Supports triples = frequent(reads, [&](auto sequence, auto& found) {
      std::vector<std::vector<std::size_t>> followers(sequence.size());
      for (std::size_t i = 0; i < sequence.size(); ++i) {
        for_each_follower(sequence, i, [&](std::size_t j) {
          if (support_of(pairs, {sequence[i], sequence[j]}) > 0) followers[i].push_back(j);
        });
      }
      for (std::size_t i = 0; i < sequence.size(); ++i) {
        for (const std::size_t j : followers[i]) {
          for (const std::size_t k : followers[j]) found.push_back({sequence[i], sequence[j], sequence[k]});
        }
      }
    });
    rules_.clear();
    mined_ = 0;
    for (const auto& [pair, support] : pairs)
      add_rule({Slot::none, pair[0]}, pair[1], support, support_of(singles, {pair[0]}));
    for (const auto& [triple, support] : triples)
      add_rule({triple[0], triple[1]}, triple[2], support, support_of(pairs, {triple[0], triple[1]}));
  }

  void add_rule(std::pair<Slot, Slot> prefix, Slot suffix, std::uint32_t support,
                std::uint32_t prefix_support) {
    if (support < min_confidence_ * prefix_support) return;
    ++mined_;
    auto& suffixes = rules_[prefix];
    suffixes.emplace(std::ranges::find_if(suffixes, [&](const auto& other) { return other.first < support; }),
                     support, suffix);
    if (suffixes.size() > degree_) suffixes.pop_back();
  }

  std::size_t train_;
  std::uint64_t retrain_;
  std::size_t window_;
  std::size_t gap_;
  std::uint64_t min_support_;
  double min_confidence_;
  std::size_t degree_;
  bool untangled_;
  std::uint64_t next_training_;
  std::uint64_t reads_ = 0;
  std::uint64_t mined_ = 0;  ///< Rules of enough confidence in the last training, before `degree` cuts them.
  std::vector<std::pair<std::uint64_t, BlockKey>> history_;  ///< Each read with its thread.
  std::unordered_map<std::uint64_t, BlockKey> last_reads_;
  BlockTable blocks_;
  /// By prefix, the suffixes with their supports, the highest first.
  std::map<std::pair<Slot, Slot>, std::vector<std::pair<std::uint32_t, Slot>>> rules_;
};

}  // namespace

PrefetcherType c_miner_prefetcher() {
  return {{"c-miner",
           "Mines frequent subsequences from a leading part of the run, with no knowledge of contexts.",
           {area_parameter(),
            count_parameter("train", "Reads that it is trained on.", 100'000, 1e8),
            {.name = "retrain",
             .kind = Kind::integer,
             .summary = "Trains anew on the latest reads after every this many; never if left out.",
             .least = 1},
            {"untangled", Kind::flag, "Takes each thread's reads apart from the others'.", false},
            count_parameter("window", "Reads in each sequence.", 100, 1e6),
            count_parameter("gap", "How far apart neighbours in a subsequence may be.", 10, 100),
            count_parameter("min_support", "Sequences in which a subsequence must occur.", 2, 1e9),
            {"min_confidence", Kind::fraction,
             "The share of a prefix's sequences in which a suffix must follow.", 0.1},
            count_parameter("degree", "The most blocks that a miss prefetches.", 8)}},
          make_prefetcher<CMiner>,
          [](const Settings& settings) { return settings.flag("untangled") ? "thread" : ""; }};
}

}  // namespace tiersim
