#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

using ScenarioFile = Sandbox;

const std::string loop = stream("pattern = 'loop'\nblocks = 10\nrequests = 20");

TEST_F(ScenarioFile, CostsDefaultByPlaceAndFollowRead) {
  const Scenario scenario =
      load(chain({"capacity = 1", "capacity = 1", "capacity = 1\ncost = { read = 3, demote = 2 }"}) + loop);
  EXPECT_EQ(scenario.tiers[0].cost.write, 0);
  EXPECT_EQ(scenario.tiers[1].cost.demote, 1);
  EXPECT_EQ(scenario.tiers[2].cost.read_save, 3);
  EXPECT_EQ(scenario.tiers[2].cost.demote, 2);
  EXPECT_EQ(scenario.tiers[3].cost.write, 20);
}

TEST_F(ScenarioFile, QuantitiesAreReadAsPeopleTypeThem) {
  for (const char* size : {"16384", "'64MiB'", "'64 mib'", "'0.0625GiB'", "'16384 blocks'", "1.6384e4"}) {
    EXPECT_EQ(std::get<Blocks>(load(chain({fmt::format("capacity = {}", size)}) + loop).tiers[0].capacity),
              Blocks{16384})
        << size;
  }
  for (const char* time : {"100us", "100µs", "100 μs", "0.1MS", "1e5ns"}) {
    const Scenario scenario =
        load(chain({}, fmt::format("link = {{ latency = '{}', bandwidth = '10Gbit/s' }}", time)) + loop);
    const LinkSpec link = scenario.tiers[0].link_in.value_or(LinkSpec{});
    EXPECT_EQ(link.latency, microseconds(100)) << time;
    EXPECT_EQ(link.bandwidth, Bandwidth{1.25e9});
  }
  EXPECT_EQ(load(chain({"capacity = 1\npolicy = 'ARC'"}) + loop).tiers[0].policy.name(), "arc");
}

TEST_F(ScenarioFile, OpensWithAByteOrderMarkInUtf16OrWithCrlf) {
  const std::string text = "# é\n" + chain({"capacity = 7"}) + loop;
  std::string crlf;
  std::string utf16 = "\xFF\xFE";
  for (const char c : text.substr(text.find('\n'))) {
    crlf += c == '\n' ? "\r\n" : std::string(1, c);
    utf16 += {c, '\0'};
  }
  for (const std::string& form : {"\xEF\xBB\xBF" + text, crlf, utf16, utf16.substr(2)}) {
    EXPECT_EQ(std::get<Blocks>(load(form).tiers[0].capacity), Blocks{7});
  }
}

TEST_F(ScenarioFile, TiersAndStreamsKeepTheirWrittenOrder) {
  const Scenario scenario = load(chain({}) + stream("pattern = 'sequential'\nblocks = 1", "z") +
                                 stream("pattern = 'sequential'\nblocks = 1", "a"));
  EXPECT_EQ(scenario.streams[0].name, "z");
}

TEST_F(ScenarioFile, AHierarchyIsOverriddenKeyByKeyAndFindsItsOwnFiles) {
  write("lib/stack.toml",
        "[tier.top]\ncapacity = 5\npolicy = 'arc'\nnext = 'base'\n[tier.base]\ndevice = 'drive.toml'\n");
  write("lib/drive.toml", "model = 'fixed'\nread = '3ms'\n");
  const Scenario scenario = load("hierarchy = 'lib/stack.toml'\n[tier.top]\ncapacity = 9\n" + loop,
                                 {"tier.base.device.channels=4"});
  EXPECT_EQ(std::get<Blocks>(scenario.tiers[0].capacity), Blocks{9});
  EXPECT_EQ(scenario.tiers[0].policy.name(), "arc");
  EXPECT_EQ(scenario.tiers[1].device.settings.get<Nanos>("read"), milliseconds(3));
  EXPECT_EQ(scenario.tiers[1].device.settings.integer("channels"), 4U);
}

TEST_F(ScenarioFile, AnErrorGivesFileLineKeyAndTheNearestName) {
  EXPECT_THAT(refusal(chain({"capcity = 5"}) + loop),
              HasSubstr("scenario.toml:2: tier.l1: unknown key \"capcity\"; did you mean \"capacity\"?"));
  EXPECT_THAT(refusal(chain({"capacity = 5\npolicy = 'lur'"}) + loop),
              HasSubstr("scenario.toml:3: tier.l1.policy: unknown policy \"lur\"; did you mean \"lru\"?"));
  write("stack.toml", "\n\n[tier.disk]\ndevice = 'hdd-720'\n");
  EXPECT_THAT(refusal("hierarchy = 'stack.toml'\n" + loop),
              AllOf(HasSubstr("stack.toml:4"), HasSubstr("\"hdd-7200\"")));
}

TEST_F(ScenarioFile, BadValuesAndContradictionsAreRefused) {
  const std::string good = chain({"capacity = 5"}) + loop;
  for (const auto& [assignment, words] : std::vector<std::pair<std::string, std::string>>{
           {"tier.l1.capacity=-5", "cannot be negative"},
           {"tier.l1.capacity=5 parsecs", "unknown unit \"parsecs\""},
           {"tier.l1.capacity=100B", "less than one block"},
           {"tier.l1.capacity=1PB", "more than the limit"},
           {"tier.l1.next=dsik", "did you mean \"disk\""},
           {"tier.l1.next=l1", "cycle: l1 -> l1"},
           {"tier.l2.capacity=5", "unknown tier \"l2\""},
           {"tier.disk.capacity=5", "backing store"},
           {"tier.disk.next=l1", "cycle"},
           {"tier.disk.link.bandwidth=1Gb/s", "bits or bytes"},
           {"tier.disk.link.bandwidth=0MB/s", "more than 0"},
           {"tier.disk.link.latency=5", "needs a unit"},
           {"tier.disk.cost.read=nan", "expected a number"},
           {"tier.disk.device={model='fixed'}", "`read` is missing"},
           {"tier.disk.device={model='fixed',preset='dram'}", "contradict"},
           {"stream.s.trace=a.csv", "contradict"},
           {"stream.s.alpha=1", "needs pattern"},
           {"stream.s.rate=5", "needs arrival = \"poisson\""},
           {"stream.s.arrival=poisson", "need a `rate`"},
           {"stream.s.arrival=trace", "no times"},
           {"stream.s.write_fraction=1.5", "at most 1"},
           {"stream.s.copies=1000000", "at most 100000"},
           {"stream.s.request_size=11", "larger than"},
           {"warmup=100%", "nothing to count"},
           {"warmup=20", "no request to count"},
           {"block_size=0B", "more than 0"},
           {"format=2", "reads scenario format 1"}}) {
    EXPECT_THAT(refusal(good, {assignment}), HasSubstr(words)) << assignment;
  }
}

TEST_F(ScenarioFile, SyntaxErrorsComeWithAdvice) {
  EXPECT_THAT(refusal("\nblock_size = 4KiB\n"),
              AllOf(HasSubstr("scenario.toml:2"), HasSubstr("need quotes")));
  EXPECT_THAT(refusal(chain({}) + stream(R"(trace = "C:\data\io.csv")")), HasSubstr("forward slashes"));
  EXPECT_THAT(refusal(chain({}) + stream(R"(trace = "data\new.csv")")), HasSubstr("Windows path"));
}

TEST_F(ScenarioFile, AStreamMustSayWhereItEntersAmongSeveralClients) {
  EXPECT_THAT(refusal(chain({"capacity = 1"}) + "[tier.b]\ncapacity = 1\nnext = 'disk'\n" + loop),
              HasSubstr("`at` is missing"));
}

}  // namespace
}  // namespace tiersim::test
