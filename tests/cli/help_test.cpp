#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class Help : public Sandbox {
 protected:
  std::string completions(const std::string& words) const {
    write("complete.sh", "source ./script; COMP_WORDS=(tiersim " + words +
                             "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _tiersim; echo \"${COMPREPLY[*]}\"");
    return shell("tiersim completion >script && bash complete.sh").out;
  }
};

TEST_F(Help, BashCompletesCommandsOptionsAndNames) {
  EXPECT_EQ(completions("r"), "report run\n");
  EXPECT_EQ(completions("trace ''"), "convert stats\n");
  EXPECT_EQ(completions("trace stats --js"), "--json\n");
  EXPECT_EQ(completions("size s.toml --ex"), "--exhaustive\n");
  EXPECT_EQ(completions("mrc --policy si"), "sieve\n");
  EXPECT_EQ(completions("run scen"), "\n");  // Bash then completes file names.
}

TEST_F(Help, TheManPageHasEveryCommandAndSetsWithoutAWarning) {
  const Exit exit = shell("tiersim man | groff -man -ww -Tascii -P-cbou");
  EXPECT_EQ(exit.err, "");
  EXPECT_THAT(exit.out, AllOf(HasSubstr("tiersim trace convert"), HasSubstr("--exhaustive"),
                              HasSubstr("-j, --jobs N"), HasSubstr("'op = \"read\"")));
}

}  // namespace
}  // namespace tiersim::test
