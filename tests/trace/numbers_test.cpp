#include "tiersim/trace/input/numbers.hpp"

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Numbers, WholeNumbersOfEveryLengthAreReadAndAnyStrayByteIsRefused) {
  const std::string digits = "18446744073709551615";
  for (std::size_t length = 1; length <= digits.size(); ++length) {
    const std::string text = digits.substr(0, length);
    EXPECT_EQ(parse_integer(text), std::stoull(text));
    for (std::size_t at = 0; at < length; ++at) {
      for (const char stray : {'/', ':', '?', 'z', '\xCF', '\xB5'}) {
        std::string bad = text;
        bad[at] = stray;
        EXPECT_EQ(parse_integer(bad), std::nullopt) << bad;
      }
    }
  }
  EXPECT_EQ(parse_integer("18446744073709551616"), std::nullopt);
}

}  // namespace
}  // namespace tiersim::test
