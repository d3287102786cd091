#include "tiersim/core/parameters.hpp"

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Settings, ACopyIsSetAlone) {
  Settings first(Parameters{count_parameter("depth", "", 1), count_parameter("width", "", 2)});
  Settings second = first;
  second.set("depth", std::uint64_t{3});
  first.set("width", std::uint64_t{4});
  EXPECT_EQ(first.integer("depth"), 1U);
  EXPECT_FALSE(first.given("depth"));
  EXPECT_EQ(second.integer("depth"), 3U);
  EXPECT_EQ(second.integer("width"), 2U);
}

}  // namespace
}  // namespace tiersim::test
