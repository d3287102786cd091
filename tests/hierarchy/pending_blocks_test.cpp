#include "tiersim/hierarchy/pending_blocks.hpp"

#include <map>

#include "support/sandbox.hpp"
#include "tiersim/core/random.hpp"

namespace tiersim::test {
namespace {

TEST(PendingBlocks, KeepWhatIsUnderWayWhileTheyGrowAndShrink) {
  Operations ops;
  PendingBlocks table(ops);
  std::map<BlockKey, OpRef> plain;
  std::vector<Operation*> under_way;
  Random random;
  const auto any_key = [&] { return BlockKey{random.below(2), random.below(1500) << 20U}; };
  const auto unless_ended = [&](OpRef ref) { return ops.pending(ref) ? ref : OpRef{}; };
  for (const std::size_t most : {5U, 2000U, 30U, 500U}) {
    for (int step = 0; step < 10'000; ++step) {
      const BlockKey key = any_key();
      plain[key] = under_way.emplace_back(&ops.make_job({}, key, Op::write))->ref;
      table[key].second = plain[key];
      while (under_way.size() > most) {
        std::swap(under_way[random.below(under_way.size())], under_way.back());
        ops.release(*under_way.back());
        under_way.pop_back();
      }
      if (const BlockKey erased = any_key(); random.chance(0.1)) {
        plain.erase(erased);
        table.erase(erased, {1});
      }
      for (const BlockKey& asked : {BlockKey{}, any_key(), under_way.front()->key()})
        ASSERT_EQ(unless_ended(table.find(asked).second), unless_ended(plain[asked])) << most << ", " << step;
    }
  }
  table.clear();
  for (const Operation* op : under_way) EXPECT_EQ(table.find(op->key()).second, OpRef{});
}

}  // namespace
}  // namespace tiersim::test
