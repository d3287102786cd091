#include <fmt/format.h>

#include "support/property.hpp"
#include "support/sandbox.hpp"
#include "tiersim/protocol/karma_plan.hpp"

namespace tiersim::test {
namespace {

class Karma : public Sandbox {
 protected:
  /// Reads such as "a1 b7", where the letter is the range.
  Figures walk(int upper, int lower, const std::string& ranges, const std::string& blocks) const {
    std::string rows = "range,block\n";
    for (std::size_t at = 0; at < blocks.size(); at += 3)
      rows += fmt::format("{0},{0}{1}\n", blocks[at], blocks[at + 1]);
    return run(two_levels(upper, lower) + stream(trace(rows) + ranges));
  }

  static std::string two_levels(int upper, int lower) {
    return count_mode + "protocol = 'karma'\n" +
           chain({fmt::format("capacity = {}", upper), fmt::format("capacity = {}", lower)});
  }
};

// Level 1 has one block for a, and Reserved. Level 2 has one block for b. There is no room for c.
const std::string three_ranges = R"(
ranges.a = { pattern = "random", blocks = 1, share = 9 }
ranges.b = { pattern = "random", blocks = 1, share = 5 }
ranges.c = { pattern = "random", blocks = 9, share = 1 }
)";

TEST_F(Karma, ARangeWithNoRoomAboveIsReadSavedThroughReserved) {
  // a1 READ. b1 READ-SAVE, kept below and in Reserved, where it hits. c1 READ-SAVE, which discards b1
  // without a demote and is not kept below. b1 READ-SAVE, a hit below. a1 hits.
  const Figures result = walk(2, 1, three_ranges, "a1 b1 b1 c1 b1 a1");
  EXPECT_EQ(result["tiers.l1.read_hits"], 2);
  EXPECT_EQ(result["tiers.l2.reads"], 4);
  EXPECT_EQ(result["tiers.l2.read_saves"], 3);
  EXPECT_EQ(result["tiers.l2.read_hits"], 1);
  EXPECT_EQ(result["tiers.l2.demotes"], 0);
}

TEST_F(Karma, ARangeMayExceedItsRoomUntilABetterOneWantsIt) {
  // c1 takes a's empty place. a1 evicts it by a demote, into b's empty place, where c1 then hits. b1 evicts
  // it from there, so that c1 misses.
  const Figures result = walk(2, 1, three_ranges, "c1 a1 c1 b1 c1");
  EXPECT_EQ(result["tiers.l2.demotes"], 1);
  EXPECT_EQ(result["tiers.l2.read_hits"], 1);
  EXPECT_EQ(result["tiers.disk.reads"], 4);
}

TEST_F(Karma, TheMruStackOfASplitLoopGoesOnBelow) {
  // Above and below after each read: 1|-, 2|1, 3|2 (1 is the most recent below, and goes), 1|3, 2|1, 3|2.
  EXPECT_EQ(walk(1, 1, "ranges.a = 'loop'", "a1 a2 a3 a1 a2 a3")["tiers.disk.reads"], 6);
  // 1|-, 2|1, 3|12, 4|13, then 1 hits below and becomes a ReadBlock, which 4 replaces.
  const Figures result = walk(1, 2, "ranges.a = 'loop'", "a1 a2 a3 a4 a1 a3");
  EXPECT_EQ(result["tiers.l2.read_hits"], 2);
  EXPECT_EQ(result["tiers.l2.demotes"], 5);
}

TEST_F(Karma, AScanHasOneBlockAndIsNeverDemoted) {
  const Figures result =
      walk(3, 3, "ranges = { a = 'random', s = 'sequential' }", "a1 a2 s1 s1 s2 s3 s4 a1 a2");
  EXPECT_EQ(result["tiers.l1.read_hits"], 3);
  EXPECT_EQ(result["tiers.l2.demotes"], 0);
}

TEST_F(Karma, WithNoHintsItIsDemoteAndSaysSo) {
  const std::string scenario =
      two_levels(20, 50) +
      stream("pattern = 'zipf'\nblocks = 500\nrequests = 9000\nranges = 'none'\nwrite_fraction = 0.2");
  EXPECT_EQ(run(scenario).text("streams"), run(scenario, {"protocol=demote"}).text("streams"));
  EXPECT_THAT(run(scenario).text("warnings"), HasSubstr("as Demote does"));
}

TEST_F(Karma, NewHintsRepartitionLazily) {
  const Figures result = run(two_levels(10, 10) + stream(R"(
pattern = "mix"
ranges = { a = { pattern = "loop", blocks = 10 }, b = { pattern = "loop", blocks = 10 } }
phases = [{ requests = 100, shares = { a = 1 } }, { requests = 100, shares = { b = 1 } }, { requests = 100, shares = { a = 1 } }]
)"));
  EXPECT_EQ(result["tiers.disk.reads"], 20);
  EXPECT_EQ(result["tiers.l2.read_hits"], 10);
}

TEST_F(Karma, AServerGoesToTheClientThatGainsMost) {
  const auto client = [](const char* name, int requests) {
    return fmt::format(
        "[tier.{0}]\ncapacity = 10\nnext = 'l1'\n[stream.{0}]\nat = '{0}'\npattern = 'uniform'\nblocks = "
        "110\nrequests = {1}\n",
        name, requests);
  };
  const Figures result = run(count_mode + "protocol = 'karma'\nwarmup = 4000\n" + chain({"capacity = 100"}) +
                             client("idle", 5000) + client("busy", 9000));
  EXPECT_EQ(result["streams.busy.tiers.disk.reads"], 0);
  EXPECT_EQ(result["streams.idle.tiers.l1.read_hits"], 0);
}

TEST_F(Karma, AProfileFindsALoopAndSaysThatItLookedAhead) {
  std::string blocks;
  for (int i = 0; i < 2000; ++i) blocks += std::to_string(i % 100) + " ";
  const Figures result = run(two_levels(25, 25) + reads(blocks) + "ranges = 'profile'");
  EXPECT_LT(result["tiers.disk.reads"], 1100);
  EXPECT_EQ(result.text("used_whole_trace"), "true");
}

TEST_F(Karma, AStreamThatHasEndedGivesUpItsRoom) {
  const Figures result =
      run(two_levels(10, 90) + "[stream.early]\npattern = 'uniform'\nblocks = 100\nrequests = 200000\n" +
              stream("pattern = 'uniform'\nblocks = 100\nrequests = 100000\nstart = '1h'"),
          {"mode=timed", "tier.disk.device=dram"});
  EXPECT_LT(result["streams.s.tiers.disk.reads"], 5000);  // of 100,000: hints lapse after some silence
}

TEST_F(Karma, UnhintedStreamsShareOneRange) {
  const std::string keys = "pattern = 'zipf'\nblocks = 500\nrequests = 5000\nranges = 'none'";
  const std::string scenario = two_levels(20, 50) + stream(keys, "a") + stream(keys, "b");
  EXPECT_EQ(run(scenario).text("streams"), run(scenario, {"protocol=demote"}).text("streams"));
}

TEST_F(Karma, AProfileServesEveryClientOfASharedSpace) {
  const std::string keys =
      "pattern = 'zipf'\nblocks = 500\nrequests = 9000\nranges = 'profile'\nspace = 'db'\nat = ";
  const Figures result = run(two_levels(20, 50) + "[tier.other]\ncapacity = 20\nnext = 'l2'\n" +
                             stream(keys + "'l1'", "a") + stream(keys + "'other'", "b"));
  EXPECT_NEAR(result["tiers.l1.hit_ratio"], result["tiers.other.hit_ratio"], 0.03);
}

TEST_F(Karma, RefusesWhatMakesNoSense) {
  const std::string scenario = two_levels(2, 2) + stream(trace("volume,block\nheap,1\n"));
  EXPECT_THAT(refusal(scenario, {"tier.l2.policy=arc"}),
              HasSubstr("protocol karma decides what this tier holds"));
  EXPECT_THAT(refusal(scenario, {"stream.s.ranges.haep=loop"}), HasSubstr("did you mean \"heap\""));
  EXPECT_THAT(refusal(scenario, {"protocol=promote", "tier.l1.policy=mq"}), HasSubstr("lru or arc"));
}

void require_none_worse_placed(const RangeHint& hint, const Phase& hints, const std::vector<Blocks>& placed) {
  for (const RangeHint& other : hints) {
    require(other.gain() == 0 || other.gain() >= hint.gain() || placed[other.range].count == 0,
            "a worse range has room");
  }
}

TEST(KarmaPlan, FillsLevelsInOrderOfGainAndSplitsOneRangeBetweenTwo) {
  check_property([] {
    RangeBook book;
    Phase& hints = book.streams.emplace_back().phases.emplace_back();
    for (const std::uint64_t number : any::numbers(3000, 12)) {
      hints.push_back({book.ranges++, static_cast<RangePattern>(number % 3), Blocks{number / 3 % 10 + 1},
                       static_cast<double>(number + 1)});
    }
    std::vector<ManagedLevel> levels(any::number(1, 4));
    for (std::size_t i = 0; i < levels.size(); ++i)
      levels[i] = {{any::number(1, 15)}, i + 1 < levels.size() ? std::optional(i + 1) : std::nullopt};
    levels[0].entering = {0};
    const std::vector<LevelPlan> plans = plan_karma(levels, PhaseTracker(book), book.ranges);
    std::vector<Blocks> placed(book.ranges);
    for (std::size_t i = 0; i < levels.size(); ++i) {
      Blocks used{plans[i].reserves ? 1U : 0U};
      int split = 0;
      for (const RangeHint& hint : hints) {
        used += plans[i].ranges[hint.range].blocks;
        placed[hint.range] += plans[i].ranges[hint.range].blocks;
      }
      for (const RangeHint& hint : hints) {
        if (hint.pattern == RangePattern::sequential || placed[hint.range] == hint.blocks) continue;
        require(placed[hint.range] < hint.blocks && used == levels[i].capacity,
                "room is left while a range lacks it");
        split += placed[hint.range].count > 0 ? 1 : 0;
        require_none_worse_placed(hint, hints, placed);
      }
      require(used <= levels[i].capacity && split <= 1, "too much is allotted, or split");
    }
  });
}

}  // namespace
}  // namespace tiersim::test
