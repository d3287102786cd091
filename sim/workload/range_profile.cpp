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
      if (use.last > client_began_) {
        use.shortest_gap = std::min(use.shortest_gap, gap);
        use.longest_gap = std::max(use.longest_gap, gap);
      }
    }
    use.last = now_;
  }
}

std::vector<Phase> RangeProfile::divide(RangeBook& book,
                                        const std::function<std::vector<Client>()>& clients) {
  std::map<std::tuple<std::uint32_t, std::uint64_t, RangePattern>, std::uint32_t> numbers;
  std::map<std::uint32_t, RangeHint> hints;
  uses_.for_each([&](BlockKey key, const Use& use) {
    // One interval alone is even if the block next to it has the same.
    const Use* neighbour = uses_.find({key.volume, key.block ^ 1U});
    const bool compared =
        use.rereads >= 2 || (neighbour != nullptr && neighbour->longest_gap == use.longest_gap);
    const bool even = compared && use.longest_gap > 0 && use.longest_gap * 4 <= use.shortest_gap * 5;
    const RangePattern pattern =
        use.rereads == 0 ? RangePattern::sequential : (even ? RangePattern::loop : RangePattern::random);
    std::uint32_t& number =
        numbers[{use.stream, std::bit_width(std::uint64_t{use.rereads} * use.rereads), pattern}];
    if (number == 0) {
      number = book.ranges++;
      hints[number] = {number, pattern};
    }
    ++hints[number].blocks.count;
    book.profiled[key] = number;
  });
  std::vector<Phase> phases(book.streams.size());
  if (hints.empty()) return phases;
  std::vector<std::map<std::uint32_t, double>> reads(accesses_.size());
  for (Client& client : clients()) {
    if (client.stream() >= accesses_.size() || accesses_[client.stream()] == 0) continue;
    client.drain([&](const Request& request) {
      for (std::uint32_t block = 0; block < request.blocks; ++block) {
        reads[client.stream()][book.profiled[request.first.plus(block)]] += request.op == Op::read ? 1 : 0;
      }
    });
  }
  for (std::size_t stream = 0; stream < reads.size(); ++stream) {
    for (const auto& [range, count] : reads[stream]) {
      phases[stream].emplace_back(hints.at(range)).share = count / static_cast<double>(accesses_[stream]);
    }
  }
  return phases;
}

}  // namespace tiersim
