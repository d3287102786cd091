#include <map>

#include "support/plain_cache.hpp"
#include "tiersim/policy/hint_table.hpp"

namespace tiersim::test {
namespace {

/// Figure 4, with the statistics of section 3.
struct PlainClic : PlainCache {
  using Set = std::tuple<std::uint32_t, Op, WriteHint>;
  static constexpr std::uint64_t window = 40;

  bool use(Block block) override {
    if (now > 0 && now % window == 0) {
      for (auto& [set, seen] : sets) {
        const double fresh = seen.rereads == 0 || seen.requests == 0
                                 ? 0
                                 : seen.rereads / seen.requests / (seen.distances / seen.rereads);
        seen = {.priority = 0.5 * fresh + 0.5 * seen.priority};
      }
    }
    const Set set{access.hints->set, access.op, access.hints->write};
    const bool hit = cached.has(block);
    ++now;
    ++sets[set].requests;
    if ((out.take(block) || hit) && access.op == Op::read) {
      ++sets[last[block].second].rereads;
      sets[last[block].second].distances += static_cast<double>(now - last[block].first);
    }
    last[block] = {now, set};
    if (hit) return true;
    cached.push_back(block);
    if (cached.size() <= capacity) return false;
    const auto rank = [&](Block other) {
      return std::pair(sets[last[other].second].priority, last[other].first);
    };
    const Block lowest = *std::ranges::min_element(cached.begin(), cached.end() - 1, {}, rank);
    out.push_back(sets[set].priority > rank(lowest).first ? lowest : block);
    cached.take(out.back());
    if (out.size() > 5 * capacity) out.take_oldest();
    return false;
  }
  void remove(Block block) override { cached.take(block); }

  struct Seen {
    double requests = 0, rereads = 0, distances = 0, priority = 0;
  };

  PlainList cached, out;
  std::map<Block, std::pair<std::uint64_t, Set>> last;
  std::map<Set, Seen> sets;
  std::uint64_t now = 0;
};

TEST(Clic, MatchesThePlainModel) {
  expect_same_as<PlainClic>({"clic", {{"window", PlainClic::window}, {"decay", 0.5}}, false});
}

TEST(HintTable, SpaceSavingReplacesTheLeastCountedAndDiscountsWhatItTookOver) {
  HintTable table(2);
  for (const std::uint32_t set : {0U, 0U, 0U, 0U, 1U, 1U, 2U}) table.request(set);
  for (const std::uint32_t set : {0U, 1U, 2U}) table.reread(set, 10);
  EXPECT_DOUBLE_EQ(table.priority(0), 1.0 / 4 / 10);
  EXPECT_EQ(table.priority(1), 0);
  EXPECT_DOUBLE_EQ(table.priority(2), 1.0 / 1 / 10);
}

}  // namespace
}  // namespace tiersim::test
