#include <fmt/format.h>

#include "support/property.hpp"
#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Objects : public Sandbox {
 protected:
  /// Rows of op, key and size, in blocks of one byte.
  std::string scenario(const std::vector<std::string>& caches, const std::string& rows,
                       const std::string& store = "") const {
    return "block_size = '1B'\n" + chain(caches, store) +
           stream(trace("op,key,size\n" + rows) + "objects = true");
  }
  /// The counts, which must be the same in both modes.
  Figures through(const std::vector<std::string>& caches, const std::string& rows) const {
    const Figures timed = run(scenario(caches, rows, fixed("1ms")));
    Figures counted = run(count_mode + scenario(caches, rows));
    for (const char* key : {"tiers.l1.read_hits", "tiers.disk.reads", "tiers.disk.writes"})
      EXPECT_EQ(timed[key], counted[key]) << key;
    return counted;
  }
};

TEST_F(Objects, MissesCountByRequestAndByByte) {
  const Figures result = through({"capacity = 100"}, "read,a,90\nread,b,10\nread,b,10\nread,b,10\n");
  EXPECT_EQ(result["tiers.l1.object_miss_ratio"], 0.5);
  EXPECT_NEAR(result["tiers.l1.miss_ratio"], 100.0 / 120, 1e-9);
}

TEST_F(Objects, OneEvictsAsManyAsItNeedsRoomFor) {
  const Figures result =
      through({"capacity = 100"}, "read,a,30\nread,b,30\nread,c,30\nread,d,70\nread,c,30\nread,b,30\n");
  EXPECT_EQ(result["tiers.l1.object_hits"], 1);
}

TEST_F(Objects, OneThatIsLargerThanACachePassesItBy) {
  const Figures result =
      through({"capacity = 100", "capacity = 900"}, "read,a,60\nread,big,101\nread,big,101\nread,a,60\n");
  EXPECT_EQ(result["tiers.l1.read_hits"], 60);
  EXPECT_EQ(result["tiers.l2.read_hits"], 101);
}

TEST_F(Objects, AWriteChangesItsSize) {
  const Figures grown =
      through({"capacity = 100"}, "read,a,40\nread,b,40\nwrite,b,70\nread,b,70\nread,a,40\n");
  EXPECT_EQ(grown["tiers.l1.read_hits"], 70);
  const Figures shrunk = through({"capacity = 100"}, "read,a,90\nwrite,a,10\nread,b,90\nread,a,10\n");
  EXPECT_EQ(shrunk["tiers.l1.read_hits"], 10);
}

TEST_F(Objects, ADirtyOneGoesDownWholeAndADiscardedOneNotAtAll) {
  const Figures result =
      through({"capacity = 100\nwrite = 'back'"}, "write,a,60\nwrite,b,30\ndiscard,b,0\nread,c,100\n");
  EXPECT_EQ(result["tiers.disk.writes"], 60);
}

TEST_F(Objects, ADemotedOneIsFoundBelow) {
  const Figures result =
      through({"capacity = 100\nprotocol = 'demote'", "capacity = 100"}, "read,a,80\nread,b,70\nread,a,80\n");
  EXPECT_EQ(result["tiers.l2.read_hits"], 80);
  EXPECT_EQ(result["tiers.l2.demotes"], 150);
}

TEST_F(Objects, AMissIsOneIoOfItsSize) {
  const Figures result =
      run(scenario({"capacity = '1MB'"}, "read,a,500000\n", fixed("1ms", "bandwidth = '100MB/s'")));
  EXPECT_EQ(result["tiers.disk.ios"], 1);
  EXPECT_EQ(result["latency_us.max"], 6000);
}

TEST_F(Objects, GdsfKeepsTheSmallOnes) {
  const std::string rows = "read,a,10\nread,b,80\nread,c,50\nread,a,10\n";
  EXPECT_EQ(through({"capacity = 100\npolicy = 'gdsf'"}, rows)["tiers.l1.object_hits"], 1);
  EXPECT_EQ(through({"capacity = 100"}, rows)["tiers.l1.object_hits"], 0);
}

/// In blocks of a byte, the larger cache has far more blocks than any table has entries.
TEST_F(Objects, NoPolicyMindsTheScaleOfTheSizes) {
  for (const char* policy : {"lru", "fifo", "clock", "sieve", "lfu", "mru", "random", "arc", "s3-fifo", "2q",
                             "slru", "gdsf", "hyperbolic", "lecar"}) {
    const auto hits = [&](std::uint64_t scale) {
      Random random(1);
      std::string rows;
      for (int i = 0; i < 3000; ++i) {
        const std::uint64_t key = random.below(1 + random.below(400));
        rows += fmt::format("read,{},{}\n", key, (1 + key * 37 % 50) * scale);
      }
      const std::string cache = fmt::format("capacity = {}\npolicy = '{}'", 2000 * scale, policy);
      return run(count_mode + scenario({cache}, rows))["tiers.l1.object_hits"];
    };
    EXPECT_EQ(hits(1U << 24U), hits(1U << 4U)) << policy;
  }
}

TEST_F(Objects, AdmissionGoesBySize) {
  const Figures result = through({"capacity = 900\nadmit = { max_size = '50B' }"},
                                 "read,a,50\nread,b,51\nread,a,50\nread,b,51\n");
  EXPECT_EQ(result["tiers.l1.read_hits"], 50);
}

TEST_F(Objects, ARateOfAdmissionHoldsForBlocksOfAByte) {
  std::string rows = "time_s,key,size\n";
  for (int i = 0; i < 10'000; ++i) rows += fmt::format("{},{},4000000\n", i / 1000.0, i);
  const Figures result =
      run(count_mode + "block_size = '1B'\n" + chain({"capacity = '1GB'\nadmit = { rate = '700MB/s' }"}) +
          stream(trace(rows) + "objects = true"));
  EXPECT_NEAR(result["tiers.l1.fills"], 7e9, 1e7);
}

TEST_F(Objects, WhatCannotServeThemIsRefusedWithTheReason) {
  EXPECT_THAT(refusal(scenario({"capacity = 9\npolicy = 'opt'"}, "read,a,1\n")),
              AllOf(HasSubstr("scenario.toml:"), HasSubstr("policy opt cannot serve them: ")));
  EXPECT_THAT(refusal(scenario({"capacity = 8\nunit = '4B'"}, "read,a,1\n")), HasSubstr("units"));
  EXPECT_THAT(refusal(chain({"capacity = 8\nadmit = { max_size = '1MB' }"}) + reads("1")),
              HasSubstr("objects = true"));
}

TEST_F(Objects, SizesThatAreIgnoredOrRoundedUpWarn) {
  const std::string text = count_mode + chain({"capacity = 8"}) + stream(trace("key,size\na,10\nb,900\n"));
  EXPECT_THAT(run(text).text("warnings"), HasSubstr("different sizes"));
  EXPECT_THAT(run(text, {"stream.s.objects=false"}).text("warnings"), Not(HasSubstr("different sizes")));
  EXPECT_THAT(run(text, {"stream.s.objects=true"}).text("warnings"), HasSubstr("rounded up"));
}

TEST_F(Objects, AReadThatIsLargerThanItsCopyWarns) {
  const std::string text = scenario({"capacity = 100"}, "read,a,10\nread,a,500\n");
  for (const std::string& mode : {count_mode, std::string()})
    EXPECT_THAT(run(mode + text).text("warnings"), HasSubstr("490 B more than it held"));
}

TEST_F(Objects, TheFootprintOfATraceIsTheSumOfTheirSizes) {
  write("objects.csv", "key,size\na,8192\nb,40960\na,8192\n");
  EXPECT_EQ(json_of("tiersim trace stats objects.csv --objects --json")["footprint_blocks"], 12);
  EXPECT_THAT(shell("tiersim trace stats objects.csv --objects").out, HasSubstr("48 KiB"));
}

TEST_F(Objects, ACurveHasTheRatiosOfARun) {
  Random random(1);
  std::string rows;
  for (int i = 0; i < 3000; ++i) {
    const std::uint64_t key = random.below(1 + random.below(200));
    rows += fmt::format("read,{},{}\n", key, 1 + key * 37 % 100);
  }
  for (const std::string policy : {"lru", "s3-fifo"}) {
    const std::string text = count_mode + scenario({"capacity = 2000\npolicy = '" + policy + "'"}, rows);
    const Figures whole = run(text);
    write("curve.toml", text);
    const Figures curve = json_of("tiersim mrc curve.toml --json --sizes 2000 --policy " + policy);
    for (const std::string key : {"miss_ratio", "object_miss_ratio"})
      EXPECT_NEAR(curve["cells.0.curves.0.points.0." + key], whole["tiers.l1." + key], 1e-9) << policy;
  }
}

/// Several clients, with fetches and write-backs of the same keys under way. Each run is audited.
TEST_F(Objects, AnyHierarchyServesThemAndOutrunsNoStore) {
  check_property([&] {
    Random random(any::number(0, 1'000'000));
    std::string rows = "op,key,size\nread,0,1\n";
    for (int i = 0; i < 300; ++i) {
      const std::uint64_t key = random.below(30);
      rows += fmt::format(
          "{},{},{}\n",
          std::array{"read", "read", "read", "write", "write", "discard", "flush"}[random.below(7)], key,
          4096 * (1 + (random.chance(0.2) ? random.below(40) : key % 7)));
    }
    std::vector<std::string> caches(any::number(1, 3));
    for (std::string& keys : caches) {
      keys = fmt::format(
          "capacity = {}\npolicy = '{}'\n{}\n{}\n{}\n{}", any::number(1, 60),
          any::of({"lru", "fifo", "clock", "sieve", "arc", "s3-fifo", "2q", "lfu", "gdsf", "slru",
                   "hyperbolic", "lecar"}),
          any::of(
              {"", "write = 'around'", "write = 'back'", "write = 'back'\ncleaner = { threshold = 0.3 }"}),
          any::of({"", "protocol = 'demote'", "allocate = 'on-fill'", "admit = { chance = 0.5 }"}),
          any::of({"", "link = { latency = '300us', bandwidth = '100MB/s' }"}), fixed("20us"));
    }
    const std::string text =
        "drain = true\n" + chain(caches, fixed("100us", "bandwidth = '409.6MB/s'")) +
        stream(trace(rows) +
               fmt::format("objects = true\ncopies = 2\nspace = 'all'\ndepth = {}", any::number(1, 8)));
    const Figures result = run(text);
    const double blocks = result["tiers.disk.reads"] + result["tiers.disk.writes"];
    require(result["elapsed_s"] + result["drain_s"] >= blocks * 10e-6 * 0.999, text);
    require(result["tiers.l1.dirty_at_end"] == 0, text);
  });
}

}  // namespace
}  // namespace tiersim::test
