#include "tiersim/scenario/study.hpp"

#include "support/sandbox.hpp"
#include "tiersim/scenario/toml.hpp"
#include "tiersim/workload/workload.hpp"

namespace tiersim::test {
namespace {

const std::string base = chain({"capacity = 5\npolicy = 'opt'"}, "device = 'dram'") +
                         stream("pattern = 'loop'\nblocks = 9\nrequests = 9");
const std::string grid = base + R"(
[sweep]
"tier.l1.capacity" = [1, 2]
seed = [7, 8, 9]
[[variant]]
name = "Plain"
[[variant]]
name = "Bypass"
set = { tier.l1.policy.bypass = true }
)";

Study study(const std::string& text, const std::vector<std::string>& assignments = {}) {
  return {parse_toml(text, "study.toml"), assignments};
}

TEST(Study, TheFirstKeyChangesSlowestAndTheVariantFastest) {
  const Study cells = study(grid);
  ASSERT_EQ(cells.size(), 12U);
  EXPECT_EQ(cells.label(0).text(), "tier.l1.capacity = 1, seed = 7, Plain");
  EXPECT_EQ(cells.label(3).text(), "tier.l1.capacity = 1, seed = 8, Bypass");
  const Scenario last = cells.scenario(11, builtin_catalog());
  EXPECT_EQ(last.seed, 9U);
  EXPECT_EQ(std::get<Blocks>(last.tiers[0].capacity), Blocks{2});
  EXPECT_TRUE(last.tiers[0].policy.settings.flag("bypass"));
}

TEST(Study, SetPinsASweptKeyOrSweepsANewOne) {
  EXPECT_EQ(study(grid, {"seed=3"}).size(), 4U);
  EXPECT_EQ(study(grid, {"seed=3"}).scenario(3, builtin_catalog()).seed, 3U);
  EXPECT_EQ(study(grid, {"sweep.tier.l1.capacity=[4]"}).size(), 6U);
  EXPECT_EQ(study(base, {R"(sweep."stream.s.depth"=[1, 2, 4])"}).label(2).text(), "stream.s.depth = 4");
}

TEST(Study, WarnsWhereAVariantOutranksSet) {
  EXPECT_EQ(study(grid, {"tier.l1.policy.bypass=false"}).warnings().size(), 1U);
}

TEST(Study, RefusesWhatWouldMislabelCells) {
  const auto refusal = [](const std::string& more) { return refusal_of([&] { study(base + more); }); };
  EXPECT_THAT(refusal("[sweep]\nseed = [1]\n[[variant]]\nname = 'a'\nset = { seed = 2 }"),
              HasSubstr("contradict"));
  EXPECT_THAT(refusal("[[variant]]\nname = 'a'\n[[variant]]\nname = 'a'"), HasSubstr("another variant"));
  EXPECT_THAT(refusal("[sweep]\nseed = 1"), HasSubstr("expected a list"));
  EXPECT_THAT(refusal("[variant]\nname = 'a'"), HasSubstr("two brackets"));
  std::string huge = "[sweep]\n";
  for (const char key : std::string("abcdef"))
    huge += key + std::string(" = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]\n");
  EXPECT_THAT(refusal(huge), HasSubstr("limit of 100000"));
}

TEST(Study, TheResolvedDocumentHasTheSameCellsAndNoPreset) {
  const Study original = study(grid, {"stream.s.depth=2"});
  const std::string text = document_text(original.resolved());
  EXPECT_THAT(text, AllOf(HasSubstr("depth = 2"), HasSubstr("model = \"fixed\""), Not(HasSubstr("dram"))));
  const Study again = study(text);
  ASSERT_EQ(again.size(), original.size());
  EXPECT_EQ(again.label(7).text(), original.label(7).text());
  EXPECT_EQ(document_text(again.resolved()), text);
}

}  // namespace
}  // namespace tiersim::test
