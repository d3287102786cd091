#include <fmt/format.h>

#include "support/property.hpp"
#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using Protocols = Sandbox;

const std::string zipf = stream("pattern = 'zipf'\nblocks = 3000\nrequests = 40000");

std::string levels(const std::string& protocol, const std::vector<std::uint64_t>& sizes) {
  std::vector<std::string> caches;
  for (const std::uint64_t size : sizes) caches.push_back(fmt::format("capacity = {}", size));
  return count_mode + "protocol = " + protocol + "\n" + chain(caches);
}

TEST_F(Protocols, AGlobalPolicyHitsAsOneCacheOfTheSummedSize) {
  check_property([&] {
    const std::string policy = any::of({"mq", "2q", "arc"});
    const std::vector<std::uint64_t> sizes = {any::number(1, 9), any::number(1, 9), any::number(1, 9)};
    const std::string requests = stream("pattern = 'zipf'\nblocks = 90\nrequests = 2000");
    const Figures one =
        run(levels("'inclusive'", {sizes[0] + sizes[1] + sizes[2]}) + requests, {"tier.l1.policy=" + policy});
    require(run(levels("'global-" + policy + "'", sizes) + requests)["tiers.disk.reads"] ==
                one["tiers.disk.reads"],
            policy);
  });
}

TEST_F(Protocols, AGlobalPolicyLeavesTheSparesOfAnotherProtocolAlone) {
  const Figures result =
      run(levels("'global-mq'", {5, 20, 20}) + zipf, {"tier.l1.protocol={name='demote',original=true}"});
  EXPECT_GT(result["tiers.l2.read_hits"], 0);
}

TEST_F(Protocols, GlobalMqKeepsTheFrequentBlocksAbove) {
  EXPECT_GT(run(levels("'global-mq'", {50, 200}) + zipf)["tiers.l1.hit_ratio"],
            1.1 * run(levels("'demote'", {50, 200}) + zipf)["tiers.l1.hit_ratio"]);
}

TEST_F(Protocols, PromoteMatchesDemotesHitsWithNoDemotes) {
  for (const std::string policy : {"lru", "arc"}) {
    const std::vector<std::string> set = {"tier.l1.policy=" + policy, "tier.l2.policy=" + policy};
    const Figures promoted = run(levels("'promote'", {300, 300}) + zipf, set);
    EXPECT_EQ(promoted["tiers.l2.demotes"], 0);
    EXPECT_LT(promoted["tiers.disk.reads"],
              1.03 * run(levels("'demote'", {300, 300}) + zipf, set)["tiers.disk.reads"]);
    EXPECT_LE(promoted["tiers.l2.promote_probability"], 0.5);
    EXPECT_EQ(promoted["tiers.l1.promote_probability"], 0);
  }
}

TEST_F(Protocols, TheOriginalDemoteLetsASecondClientFindAReadBlock) {
  const std::string scenario = count_mode + "protocol = 'demote'\n" +
                               chain({"capacity = 4", "capacity = 4"}) +
                               "[tier.other]\ncapacity = 4\nnext = 'l2'\n" +
                               stream(trace("block\n1\n2\n") + "at = 'l1'\nspace = 'db'", "a") +
                               stream("trace = 'trace.csv'\nat = 'other'\nspace = 'db'", "b");
  EXPECT_EQ(run(scenario)["tiers.disk.reads"], 4);
  EXPECT_EQ(run(scenario, {"protocol.original=true"})["tiers.disk.reads"], 2);
}

TEST_F(Protocols, NoProtocolBeatsTheLowerBoundAndOptAtEachLevelIsTheOther) {
  check_property([&] {
    const std::string protocol =
        any::of({"inclusive", "demote", "karma", "sp-karma", "promote", "global-mq"});
    const std::string top = fmt::format("bounds = true\nwarmup = {}\n", any::of({"0", "300"}));
    const Figures result =
        run(top + levels("'" + protocol + "'", {any::number(1, 20), any::number(1, 20)}) +
            stream("pattern = '" + any::of({"zipf", "loop"}) +
                   "'\nblocks = 50\nrequests = 900\nwrite_fraction = " + any::of({"0", "0.2"})));
    require(result["bounds.lower.weighted_io_cost"] <=
                std::min(result["weighted_io_cost"], result["bounds.achievable.weighted_io_cost"]),
            protocol);
  });
  const std::string opt = "policy = { name = 'opt', bypass = true }\ncapacity = 100";
  const Figures best = run("bounds = true\n" + count_mode + chain({opt, opt}) + zipf);
  EXPECT_EQ(best["bounds.achievable.weighted_io_cost"], best["weighted_io_cost"]);
}

TEST_F(Protocols, GhostsCanBeChargedAgainstCapacity) {
  const Figures result =
      run("ghost_entry = '1KiB'\n" + levels("'inclusive'", {100, 100}) + zipf, {"tier.l2.policy=arc"});
  EXPECT_EQ(result["tiers.l1.usable_blocks"], 100);
  EXPECT_EQ(result["tiers.l2.usable_blocks"], 80);
}

}  // namespace
}  // namespace tiersim::test
