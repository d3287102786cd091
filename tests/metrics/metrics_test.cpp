#include "support/plain_cache.hpp"
#include "support/sandbox.hpp"
#include "tiersim/core/histogram.hpp"
#include "tiersim/core/stack_distance.hpp"

namespace tiersim::test {
namespace {

TEST(Histogram, PercentilesAreWithinOnePercentAndTheRestIsExact) {
  Random random(3);
  std::vector<std::int64_t> values;
  std::array<Histogram, 2> halves;
  double sum = 0;
  for (std::size_t i = 0; i < 10'000; ++i) {
    values.push_back(static_cast<std::int64_t>(random.below(std::uint64_t{2} << random.below(36))));
    halves.at(i % 2).add({values.back()});
    sum += static_cast<double>(values.back());
  }
  const Histogram all = halves[0] += halves[1];
  std::ranges::sort(values);
  EXPECT_EQ(all.max().count, values.back());
  EXPECT_DOUBLE_EQ(all.mean_microseconds(), sum / 1e7);
  for (std::uint64_t thousandths = 1; thousandths < 1000; ++thousandths) {
    const auto exact = static_cast<double>(values[thousandths * 10 - 1]);
    EXPECT_NEAR(all.percentile(thousandths).real(), exact, exact * 0.008);
  }
}

TEST(StackDistance, IsTheDepthInAnLruStack) {
  StackDistance distances;
  PlainList stack;
  Random random(5);
  for (int i = 0; i < 20'000; ++i) {
    const Block block = random.below(random.below(300) + 1);
    const auto depth = static_cast<std::uint64_t>(stack.end() - std::ranges::find(stack, block));
    stack.take(block);
    if (random.chance(0.05)) {
      distances.forget({0, block});
      continue;
    }
    ASSERT_EQ(distances.access({0, block}).value_or(Blocks{}), Blocks{depth});
    stack.push_back(block);
  }
}

}  // namespace
}  // namespace tiersim::test
