#include "tiersim/engine/workers.hpp"

#include <csignal>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

TEST(Workers, GiveEachJobsOutcomeWhateverTheOthersDo) {
  std::vector<JobOutcome> outcomes(4);
  const auto job = [](std::size_t index) {
    if (index == 0) std::raise(SIGKILL);
    if (index == 1) throw InputError("bad");
    return std::string(index * 100'000, 'x');
  };
  run_in_workers(outcomes.size(), 2, job,
                 [&](std::size_t index, JobOutcome outcome) { outcomes[index] = std::move(outcome); });
  EXPECT_EQ(outcomes[0].status, JobOutcome::Status::failed);
  EXPECT_EQ(outcomes[1].status, JobOutcome::Status::bad_input);
  EXPECT_EQ(outcomes[1].text, "bad");
  EXPECT_EQ(outcomes[3].status, JobOutcome::Status::done);
  EXPECT_EQ(outcomes[3].text.size(), 300'000U);
}

}  // namespace
}  // namespace tiersim::test
