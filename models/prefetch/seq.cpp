// SEQ, after Linux's read-ahead (Soundararajan et al., USENIX 2008, section 5.1). A few contiguous reads in a
// row open a current window and a read-ahead window, which are both prefetched. A read in the read-ahead
// window makes that the current one, and opens a new one of twice the hits that the old current one had.
// It follows one sequence at a time and knows nothing of streams, so interleaving hides sequences from it.

#include <utility>

#include "tiersim/prefetch/prefetcher.hpp"

namespace tiersim {
namespace {

class Seq final : public Prefetcher {
 public:
  Seq(const Settings& settings, const PrefetchSetup& setup)
      : trigger_(settings.integer("trigger")),
        most_(std::max<std::uint64_t>(
            std::min(settings.get<Bytes>("max_window").count / setup.block_size.count, setup.area.count / 2),
            1)) {}

  void on_read(const Access& access, ReadOutcome /*outcome*/, std::uint64_t /*queued*/,
               std::vector<Wish>& wishes) override {
    contiguous_ = contiguous_ > 0 && access.key == last_.plus(1) ? contiguous_ + 1 : 1;
    last_ = access.key;
    if (current_.holds(access.key)) {
      ++hits_;
    } else if (ahead_.holds(access.key)) {
      current_ = ahead_;
      ahead_ = open(current_.first.plus(current_.blocks), 2 * std::exchange(hits_, 1), wishes);
    } else if (contiguous_ >= trigger_) {
      current_ = open(access.key.plus(1), trigger_, wishes);
      ahead_ = open(current_.first.plus(current_.blocks), 2 * trigger_, wishes);
      hits_ = 0;
    }
  }

 private:
  struct Window {
    BlockKey first;
    std::uint64_t blocks = 0;

    bool holds(BlockKey key) const { return key.volume == first.volume && key.block - first.block < blocks; }
  };

  Window open(BlockKey first, std::uint64_t blocks, std::vector<Wish>& wishes) const {
    const Window window{first, std::clamp<std::uint64_t>(blocks, 1, most_)};
    for (std::uint64_t i = 0; i < window.blocks; ++i) wishes.push_back({first.plus(i)});
    return window;
  }

  std::uint64_t trigger_;
  std::uint64_t most_;
  BlockKey last_;
  std::uint64_t contiguous_ = 0;
  Window current_;
  Window ahead_;
  std::uint64_t hits_ = 0;
};

}  // namespace

PrefetcherType seq_prefetcher() {
  return {{"seq",
           "Adaptive read-ahead of one sequence at a time.",
           {area_parameter(),
            count_parameter("trigger", "Contiguous blocks in a row that start it.", 4),
            {.name = "max_window",
             .kind = Kind::bytes,
             .summary = "The largest window; at most half the area.",
             .fallback = Bytes{128 << 10},
             .most = 0x1p28,
             .positive = true}}},
          make_prefetcher<Seq>};
}

}  // namespace tiersim
