#include "tiersim/core/zipf.hpp"

#include <cmath>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Zipf, DrawsEachRankAsOftenAsItsWeightSays) {
  constexpr int draws = 200'000;
  for (const double alpha : {0.0, 0.9, 1.0, 2.0}) {
    const Zipf zipf(10, alpha);
    Random random(1);
    std::vector<double> counts(10);
    for (int i = 0; i < draws; ++i) ++counts.at(zipf(random));
    double total = 0;
    for (int rank = 1; rank <= 10; ++rank) total += std::pow(rank, -alpha);
    for (std::size_t rank = 0; rank < 10; ++rank) {
      const double expected = draws * std::pow(rank + 1, -alpha) / total;
      EXPECT_NEAR(counts[rank], expected, 4 * std::sqrt(expected)) << "alpha " << alpha << ", rank " << rank;
    }
  }
}

TEST(Zipf, DrawsTheSameRanksAtOnceAsOneByOne) {
  for (const double alpha : {0.0, 0.9, 2.0}) {
    const Zipf zipf(1000, alpha);
    Random at_once(1);
    Random one_by_one(1);
    for (const std::size_t count : {1U, 63U, 64U, 65U, 5000U}) {
      std::vector<std::uint64_t> ranks(count);
      zipf.fill(ranks, at_once);
      for (const std::uint64_t rank : ranks) ASSERT_EQ(rank, zipf(one_by_one)) << "alpha " << alpha;
    }
  }
}

TEST(Zipf, TheSeriesNeverGivesAnotherRankThanTheLogarithms) {
  constexpr int draws = 20'000;
  Random random(1);
  for (const std::uint64_t n : {1UL, 2UL, 1000UL, 4'000'000UL, 900'000'000UL, UINT64_MAX}) {
    for (const double alpha : {0.0, 0.3, 0.9, 0.999999, 1.0, 1.2, 2.0, 50.0}) {
      const Zipf zipf(n, alpha);
      int quick = 0;
      for (int i = 0; i < draws; ++i) {
        const double unit = random.unit();
        const auto rank = zipf.quick_rank_at(unit);
        if (!rank) continue;
        ++quick;
        ASSERT_EQ(rank, zipf.rank_at(unit)) << "n " << n << ", alpha " << alpha << ", at " << unit;
      }
      EXPECT_TRUE(n != 4'000'000 || alpha != 0.9 || quick > draws * 0.9) << quick;
    }
  }
}

}  // namespace
}  // namespace tiersim::test
