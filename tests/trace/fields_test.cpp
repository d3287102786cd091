#include "tiersim/trace/input/fields.hpp"

#include "support/sandbox.hpp"
#include "tiersim/core/random.hpp"

namespace tiersim::test {
namespace {

// Lines are searched 8, 16 and 64 characters at a time, so fields must end on either side of those.
TEST(Fields, AreFoundAtEveryPlaceOfALine) {
  Random random;
  Fields fields;
  for (int round = 0; round < 2000; ++round) {
    const char separator = round % 2 == 0 ? ',' : ' ';
    std::vector<std::string> expected(1 + random.below(20));
    const std::uint64_t blanks = random.chance(0.5) ? 1 : 2;  // Lines with none take a way of their own.
    std::string line(random.below(blanks), ' ');
    for (std::string& field : expected) {
      // These differ from a separator by one bit.
      field.assign(random.below(12) + (separator == ' ' ? 1 : 0), "-!\xAC\xA0"[random.below(4)]);
      if (&field != &expected.front()) line += separator;
      line += std::string(random.below(blanks), '\t') + field;
    }
    ASSERT_TRUE(fields.split(line, separator));
    ASSERT_EQ(fields.size(), expected.size()) << line;
    for (std::size_t i = 0; i < expected.size(); ++i) ASSERT_EQ(fields[i], expected[i]) << line;
  }
}

}  // namespace
}  // namespace tiersim::test
