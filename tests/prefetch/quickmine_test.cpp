#include <sstream>

#include <fmt/format.h>

#include "support/sandbox.hpp"
#include "tiersim/prefetch/rule_cache.hpp"
#include "tiersim/prefetch/throttle.hpp"

namespace tiersim::test {
namespace {

using QuickMine = Sandbox;

const std::string transactions =
    stream("pattern = 'transactions'\nblocks = 1000000\nrequests = 60000\npaths = 200\nthreads = 50");

std::string mining_cache(const std::string& keys, const std::string& capacity = "2000") {
  return count_mode + chain({"capacity = " + capacity + "\nprefetch = { name = 'quickmine', " +
                             (keys.starts_with("area") ? "" : "area = 0.25, ") + keys + " }"});
}

TEST_F(QuickMine, ASecondMissPrefetchesWhatFollowedWithinTheLookahead) {
  std::string rows = "thread,context,block\n";
  for (const int block : {10, 70, 30, 90, 50, 20}) rows += "1,a," + std::to_string(block) + "\n";
  for (int block = 1000; block < 1040; ++block) rows += "1,b," + std::to_string(block) + "\n";
  rows += "1,c,10\n1,c,70\n1,c,30\n";
  const Figures result = run(mining_cache("lookahead = 5", "16") + stream(trace(rows)));
  EXPECT_EQ(result["tiers.l1.prefetches"], 3);  // 30, 90 and 50
  EXPECT_EQ(result["tiers.l1.prefetch_hits"], 1);
}

TEST_F(QuickMine, ContextsUntangleTheClients) {
  const double with = run(mining_cache("context = 'transaction'") + transactions)["tiers.l1.prefetch_hits"];
  EXPECT_GT(with, 5000);
  EXPECT_GT(run(mining_cache("context = 'template'") + transactions)["tiers.l1.prefetch_hits"], with * 0.9);
  EXPECT_LT(run(mining_cache("context = 'none'") + transactions)["tiers.l1.prefetch_hits"], with / 20);
}

TEST_F(QuickMine, HoldsBackWhileTheStoresQueueIsLong) {
  const auto prefetches = [&](const std::string& arrival) {
    return run(chain({"capacity = 2000\nprefetch = { name = 'quickmine', area = 0.25, max_queue = 8 }"},
                     fixed("1ms")) +
               transactions + arrival)["tiers.l1.prefetches"];
  };
  EXPECT_LT(prefetches("depth = 50"), prefetches("think = '1s'") / 20);
}

TEST_F(QuickMine, ContextsNeedNoThreads) {
  std::string rows;
  for (int round = 0; round < 50; ++round) {
    for (int step = 0; step < 16; ++step)
      rows += fmt::format("{},{},{}\n", step % 2, 2 * round + step % 2, 1000 * (step % 2) + 10 * step);
  }
  const auto hits = [&](const std::string& first_column) {
    return run(mining_cache("area = 0.9", "8") +
               stream(trace(first_column + ",context,block\n" + rows)))["tiers.l1.prefetch_hits"];
  };
  EXPECT_GT(hits("thread"), 400);
  EXPECT_EQ(hits("other"), hits("thread"));
  EXPECT_GT(run(mining_cache("area = 0.9, context = 'template'", "8") +
                stream(trace("template,other,block\n" + rows)))["tiers.l1.prefetch_hits"],
            400);
}

class MarkedContexts : public Sandbox {
 protected:
  /// "[a" and "a]" are markers, "5" is a read in the open context, and "a5" one that names its context.
  std::string rows(const std::string& words, const std::string& thread = "1") const {
    std::string text = "op,thread,context,block\n";
    std::istringstream in(words);
    for (std::string word; in >> word;) {
      const std::size_t digits = word.find_first_of("0123456789");
      if (digits != std::string::npos) {
        text += fmt::format("read,{},{},{}\n", thread, word.substr(0, digits), word.substr(digits));
      } else {
        text += fmt::format("{},{},{},\n", word[0] == '[' ? "begin" : "end", thread,
                            word[word[0] == '[' ? 1 : 0]);
      }
    }
    return stream(trace(text));
  }
  double prefixes(const std::string& context, const std::string& words,
                  const std::string& thread = "1") const {
    return run(mining_cache("lookahead = 3, context = '" + context + "'") +
               rows(words, thread))["tiers.l1.rule_prefixes"];
  }
};

TEST_F(MarkedContexts, AContextIsMinedAtItsEnd) {
  EXPECT_EQ(prefixes("transaction", "a1 a2 a3"), 0);
  EXPECT_EQ(prefixes("transaction", "a1 a2 a3 a]"), 1);
  EXPECT_EQ(prefixes("transaction", "[a [b a1 b4 a2 b5 a3 b6 a]", ""), 1);
}

TEST_F(MarkedContexts, ATransactionSpansItsQueries) {
  const std::string nested = "[t 1 2 [q 3 4 5 q] 6 t]";
  EXPECT_EQ(prefixes("transaction", nested), 4);
  EXPECT_EQ(prefixes("query", nested), 2);  // 1 & 2 -> 6, and 3 & 4 -> 5
}

TEST_F(MarkedContexts, AMarkerIsNoRequestAndTakesNoTime) {
  const Figures result = run(chain({}, fixed("1ms")) + rows("[a 1 a] [b 2 b]") + "think = '1s'");
  EXPECT_EQ(result["requests"], 2);
  EXPECT_EQ(result["discards"], 0);
  EXPECT_NEAR(result["elapsed_s"], 1.002, 1e-9);
}

TEST_F(MarkedContexts, WarnsOfContextsThatNeverEndOrAreTooShort) {
  EXPECT_THAT(run(mining_cache("lookahead = 3") + rows("[a [b [c [d [e [f [g [h [i 1")).text("warnings"),
              AllOf(HasSubstr("give every `begin`"), HasSubstr("made no rule")));
  EXPECT_THAT(refusal(mining_cache("lookahead = 3") + stream(trace("op,context,block\nread,a,1\nend,,\n"))),
              AllOf(HasSubstr("trace.csv:3"), HasSubstr("must name its context")));
}

TEST_F(QuickMine, NeedsItsColumn) {
  EXPECT_THAT(refusal(mining_cache("lookahead = 5") + reads("1 2 3")), HasSubstr("`context` column"));
}

std::vector<std::uint64_t> suffixes_of(RuleCache& rules, BlockKey prefix) {
  std::vector<std::uint64_t> blocks;
  for (const RuleCache::Suffix& suffix : rules.find(prefix)) {
    if (suffix.support > 0) blocks.push_back(suffix.block);
  }
  return blocks;
}

void add(RuleCache& rules, BlockKey prefix, const std::vector<std::uint64_t>& blocks) {
  for (const std::uint64_t block : blocks) rules.add(prefix, std::vector{BlockKey{0, block}});
}

TEST(RuleCache, DropsTheLeastRecentPrefix) {
  RuleCache rules(2, 2, 0);
  add(rules, {0, 1}, {10});
  add(rules, {0, 2}, {20});
  EXPECT_THAT(suffixes_of(rules, {0, 1}), testing::ElementsAre(10));
  add(rules, {0, 3}, {30});
  EXPECT_THAT(suffixes_of(rules, {0, 2}), testing::IsEmpty());
  EXPECT_THAT(suffixes_of(rules, {0, 1}), testing::ElementsAre(10));
  EXPECT_THAT(suffixes_of(rules, {0, 3}), testing::ElementsAre(30));
}

TEST(RuleCache, DropsTheLeastFrequentSuffixThatIsOutOfGrace) {
  RuleCache hasty(1, 2, 0);
  add(hasty, {}, {1, 1, 1, 2, 3});
  EXPECT_THAT(suffixes_of(hasty, {}), testing::ElementsAre(1, 3));
  RuleCache patient(1, 2, 2);
  add(patient, {}, {1, 1, 1, 2, 3});
  EXPECT_THAT(suffixes_of(patient, {}), testing::ElementsAre(2, 3));
}

TEST(Throttle, TurnsOffOnlyTheKindWhosePrefetchesGoUnused) {
  Throttle throttle(0.1);
  const std::uint32_t good = throttle.kind(7);
  const std::uint32_t bad = throttle.kind(8);
  for (int i = 0; i < 1000; ++i) {
    throttle.issued(good);
    throttle.used(good, good);
    throttle.issued(bad);
  }
  EXPECT_TRUE(throttle.allows(good));
  EXPECT_FALSE(throttle.allows(bad));
  EXPECT_EQ(throttle.throttled(), 1);
}

TEST(Throttle, JudgesSymbioticKindsTogether) {
  Throttle throttle(0.1);
  const std::uint32_t giver = throttle.kind(7);
  const std::uint32_t taker = throttle.kind(8);
  for (int i = 0; i < 1000; ++i) {
    throttle.issued(giver);
    throttle.used(giver, taker);
    throttle.issued(taker);
  }
  EXPECT_EQ(throttle.throttled(), 0);
}

}  // namespace
}  // namespace tiersim::test
