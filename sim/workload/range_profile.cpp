#include "tiersim/workload/range_profile.hpp"

#include <algorithm>
#include <bit>
#include <map>

namespace tiersim {

void RangeProfile::add(std::uint32_t stream, const Request& request) {
  accesses_.resize(std::max<std::size_t>(accesses_.size(), stream + 1));
  accesses_[stream] += request.blocks;
  for (std::uint32_t block = 0; block < request.blocks; ++block) {
    Use& use = uses_[request.first.plus(block)];
    const std::uint64_t gap = ++now_ - use.last;
    if (use.last == 0) {
      use = {.shortest_gap = UINT64_MAX, .stream = stream};
    } else if (request.op == Op::read) {
      use.rereads += use.rereads < UINT32_MAX ? 1 : 0;
      use.shortest_gap = std::min(use.shortest_gap, gap);
      use.longest_gap = std::max(use.longest_gap, gap);
    }
    use.last = now_;
  }
}

std::vector<Phase> RangeProfile::divide(RangeBook& book) {
  std::map<std::tuple<std::uint32_t, std::uint64_t, RangePattern>, RangeHint> groups;
  uses_.for_each([&](BlockKey key, const Use& use) {
    const bool even = use.rereads >= 2 && use.longest_gap * 4 <= use.shortest_gap * 5;
    const RangePattern pattern =
        use.rereads == 0 ? RangePattern::sequential : (even ? RangePattern::loop : RangePattern::random);
    RangeHint& hint = groups[{use.stream, std::bit_width(std::uint64_t{use.rereads} * use.rereads), pattern}];
    if (hint.range == 0) hint = {book.ranges++, pattern};
    ++hint.blocks.count;
    hint.share += use.rereads / static_cast<double>(accesses_[use.stream]);
    book.profiled[key] = hint.range;
  });
  std::vector<Phase> phases(book.streams.size());
  for (const auto& [group, hint] : groups) phases[std::get<0>(group)].push_back(hint);
  return phases;
}

}  // namespace tiersim
