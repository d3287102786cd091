#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <utility>

#include "tiersim/core/shuffle.hpp"
#include "tiersim/workload/pattern.hpp"

namespace tiersim {

/// A key that is a number of blocks or a size, where a partly covered block counts as a whole one.
Blocks blocks_in(const Settings& settings, std::string_view key, Bytes block_size);

/// Blocks from 0, cut into pieces of one request each. The last piece may be shorter.
struct Region {
  Blocks blocks;
  Blocks piece;
  bool ragged = false;  ///< A request ends within its last block.

  /// From the keys `blocks` and `request_size`.
  static Region of(const Settings& settings, Bytes block_size);

  std::uint64_t pieces() const { return (blocks.count - 1) / piece.count + 1; }

  void place(std::uint64_t index, Request& request) const {
    request.first.block = index * piece.count;
    request.blocks = static_cast<std::uint32_t>(std::min(piece.count, blocks.count - request.first.block));
  }
};

/// `blocks`, `requests`, `request_size` and `write_fraction`.
Parameters region_parameters(bool needs_blocks = true);

/// The key `requests`, or `limit` in its place, times the run's length factor. With only a `stop`, more than
/// any run makes.
std::uint64_t request_count(const PatternSetup& setup);

/// The blocks from `first`, to be disclosed as one range. Its name lets streams of one space share it.
RangeHint name_range(const PatternSetup& setup, std::uint64_t first, RangeHint hint);

/// Requests for the pieces of a region that `choose(pieces, random)` names, several at a time. With several
/// ranges, piece 0 is in the first, and each later range is twice as long as the one before.
template <class Choose>
class RegionSource final : public RequestSource {
 public:
  RegionSource(const PatternSetup& setup, Region region, std::uint64_t requests, Phase ranges, Choose choose,
               std::optional<Shuffle> shuffle = std::nullopt)
      : region_(region),
        ranges_(std::move(ranges)),
        left_(requests),
        write_fraction_(setup.settings.number("write_fraction")),
        addresses_(setup.random.for_name("addresses")),
        ops_(setup.random.for_name("ops")),
        choose_(std::move(choose)),
        shuffle_(shuffle) {
    for (std::size_t i = 0; i < range_by_width_.size(); ++i)
      range_by_width_[i] = ranges_[std::min(i, ranges_.size() - 1)].range;
  }

  std::size_t fill(std::span<Request> batch) override {
    batch = batch.first(std::min(batch.size(), left_));
    left_ -= batch.size();
    for (std::size_t done = 0; done < batch.size(); done += group)
      place(batch.subspan(done, std::min(group, batch.size() - done)));
    if (write_fraction_ > 0) choose_writes(batch);
    return batch.size();
  }

  std::vector<Phase> disclose() const override { return {ranges_}; }

  std::optional<Blocks> most_blocks() const override {
    return left_ < region_.pieces() ? region_.piece * left_ : region_.blocks;
  }
  Blocks span() const override { return region_.blocks.count == UINT64_MAX ? Blocks{} : region_.blocks; }

 private:
  static constexpr std::size_t group = 64;

  void place(std::span<Request> requests) {
    std::array<std::uint64_t, group> pieces;
    choose_(std::span(pieces).first(requests.size()), addresses_);
    // Copies, which no store to a request can change, stay in registers.
    const Region region = region_;
    const std::optional<Shuffle> shuffle = shuffle_;
    for (std::size_t i = 0; i < requests.size(); ++i) {
      requests[i].assign({}, 0, 0, 1, Op::read);
      region.place(shuffle ? (*shuffle)(pieces[i]) : pieces[i], requests[i]);
      requests[i].hints.range = range_by_width_[static_cast<std::size_t>(std::bit_width(pieces[i] + 1)) - 1];
    }
  }

  void choose_writes(std::span<Request> batch) {
    for (Request& request : batch) {
      request.op = ops_.chance(write_fraction_) ? Op::write : Op::read;
      if (region_.ragged) request.ragged_end = request.op == Op::write;
    }
  }

  Region region_;
  Phase ranges_;
  std::array<std::uint32_t, 64> range_by_width_{};  ///< Close together, since each request reads one.
  std::size_t left_;
  double write_fraction_;
  Random addresses_;
  Random ops_;
  Choose choose_;
  std::optional<Shuffle> shuffle_;  ///< Where each piece lies, if not in order.
};

/// With one range, and pieces that `choose(random)` names one after another.
template <class Choose>
std::unique_ptr<RequestSource> make_region_source(const PatternSetup& setup, Region region,
                                                  std::uint64_t requests, RangePattern pattern,
                                                  Choose choose) {
  const Phase whole = {name_range(setup, 0, {.pattern = pattern, .blocks = region.blocks, .share = 1})};
  auto several = [one = std::move(choose)](std::span<std::uint64_t> pieces, Random& random) mutable {
    for (std::uint64_t& piece : pieces) piece = one(random);
  };
  return std::make_unique<RegionSource<decltype(several)>>(setup, region, requests, whole,
                                                           std::move(several));
}

/// Chooses the pieces in order, and then again from the first.
struct InOrder {
  std::uint64_t pieces;
  std::uint64_t next = 0;

  std::uint64_t operator()(Random& /*random*/) {
    return std::exchange(next, next + 1 == pieces ? 0 : next + 1);
  }
};

}  // namespace tiersim
