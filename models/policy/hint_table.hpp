#pragma once

#include <cstdint>
#include <vector>

namespace tiersim {

/// CLIC's statistics of one window (Liu et al., FAST 2009, sections 3.1 and 5), for hint sets numbered from
/// 0. With a limit, it tracks only that many sets, chosen by Space-Saving (Metwally et al., ICDT 2005): a set
/// that is not tracked takes the place of one with the least count.
class HintTable {
 public:
  explicit HintTable(std::uint64_t limit) : limit_(limit) {}

  void request(std::uint32_t set) {
    if (set >= places_.size()) places_.resize(set + 1);
    if (places_[set] == 0) track(set);
    ++rows_[places_[set] - 1].count;
  }

  /// A request with this set has been followed by a read of its block.
  void reread(std::uint32_t set, std::uint64_t distance) {
    if (set >= places_.size()) places_.resize(set + 1);
    if (places_[set] == 0 && rows_.size() >= limit_) return;
    if (places_[set] == 0) track(set);
    Row& row = rows_[places_[set] - 1];
    ++row.rereads;
    row.distances += distance;
  }

  /// (Nr / N) / D; 0 for a set that is not tracked.
  double priority(std::uint32_t set) const {
    if (set >= places_.size() || places_[set] == 0) return 0;
    const Row& row = rows_[places_[set] - 1];
    const auto rereads = static_cast<double>(row.rereads);
    return row.rereads == 0 || row.count == row.error ? 0
                                                      : rereads / static_cast<double>(row.count - row.error) /
                                                            (static_cast<double>(row.distances) / rereads);
  }

  void clear() { *this = HintTable(limit_); }

 private:
  struct Row {
    std::uint32_t set;
    std::uint64_t count = 0;
    std::uint64_t error = 0;  ///< The part of the count that it took over.
    std::uint64_t rereads = 0;
    std::uint64_t distances = 0;
  };

  // Counts only grow, so one sweep for each value of the least count finds all that have it. The least is at
  // most requests / limit, which makes the sweeps constant time a request.
  void track(std::uint32_t set) {
    if (rows_.size() < limit_) {
      rows_.push_back({set});
      places_[set] = static_cast<std::uint32_t>(rows_.size());
      return;
    }
    while (rows_[sweep_].count > least_) {
      if (++sweep_ < rows_.size()) continue;
      sweep_ = 0;
      ++least_;
    }
    places_[rows_[sweep_].set] = 0;
    rows_[sweep_] = {set, least_, least_};
    places_[set] = sweep_ + 1;
  }

  std::uint64_t limit_;
  std::vector<Row> rows_;
  std::vector<std::uint32_t> places_;  ///< By set: its row plus one, or 0.
  std::uint32_t sweep_ = 0;
  std::uint64_t least_ = 0;
};

}  // namespace tiersim
