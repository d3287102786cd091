#include "support/property.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace tiersim::test {
namespace {

rc::Gen<std::uint64_t> evenly(std::uint64_t least, std::uint64_t most) {
  return rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

}  // namespace

std::uint64_t any::number(std::uint64_t least, std::uint64_t most) { return *evenly(least, most); }

std::vector<std::uint64_t> any::numbers(std::uint64_t bound, int longest) {
  return *rc::gen::resize(longest, rc::gen::container<std::vector<std::uint64_t>>(evenly(0, bound - 1)));
}

std::string any::of(const std::vector<std::string>& choices) {
  return choices[number(0, choices.size() - 1)];
}

void check_property(const std::function<void()>& property) {
  EXPECT_TRUE(rc::check([&] { property(); }));
}

void require(bool holds, const std::string& what) {
  if (!holds) RC_FAIL(what);
}

}  // namespace tiersim::test
