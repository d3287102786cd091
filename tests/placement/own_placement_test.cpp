#include "support/sandbox.hpp"
#include "tiersim/analysis/simulation.hpp"
#include "tiersim/scenario/study.hpp"

namespace tiersim::test {
namespace {

class Astray final : public tiersim::Placement {
 public:
  std::span<const Branch> holders(BlockKey /*extent*/) override { return {&third_, 1}; }

 private:
  Branch third_ = 2;
};

using OwnPlacement = Sandbox;

TEST_F(OwnPlacement, MayNameOnlyTheBranchesThatThereAre) {
  Catalog catalog = builtin_catalog();
  catalog.placements.add({{"astray", "Names a third branch.", {extent_parameter(Bytes{1 << 20})}},
                          [](const PlacementSetup& /*setup*/) { return std::make_unique<Astray>(); }});
  for (const std::string op : {"R", "W"}) {
    const std::string text = "[tier.host]\nnext = ['a', 'b']\nplacement = 'astray'\n[tier.a]\n[tier.b]\n" +
                             stream(trace("op,block\n" + op + ",1\n"));
    Inputs inputs;
    Simulation simulation(Study::load(write("scenario.toml", count_mode + text), {}).scenario(0, catalog),
                          inputs);
    EXPECT_THAT([&] { simulation.run(); },
                ::testing::ThrowsMessage<std::logic_error>(HasSubstr("only the tiers in `next`")))
        << op;
  }
}

}  // namespace
}  // namespace tiersim::test
