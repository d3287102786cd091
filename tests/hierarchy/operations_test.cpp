#include "tiersim/hierarchy/operations.hpp"

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

/// Makes operations that are told apart by their blocks, and notes the order in which they go on.
class Waiters : public ::testing::Test, public Part {
 protected:
  Operation& make(std::uint64_t block) {
    Operation& op = ops_.make_job({}, {0, block}, Op::read);
    op.then<&Waiters::note>(this);
    return op;
  }
  void note(Operation& op) { (op.failed() ? failed_ : succeeded_).push_back(op.key().block); }

  Operations ops_;
  std::vector<std::uint64_t> succeeded_;
  std::vector<std::uint64_t> failed_;
};

TEST_F(Waiters, GoOnInTheirOrderAfterThoseThatWaitFirst) {
  Operation& awaited = make(0);
  for (const std::uint64_t block : {3U, 2U, 4U, 5U, 1U, 6U}) {
    Operation& op = make(block);
    block < 3 ? ops_.wait_first(op, awaited.ref) : ops_.wait(op, awaited.ref, Wait::order);
    ops_.release(op);
  }
  EXPECT_TRUE(succeeded_.empty());
  ops_.release(awaited);
  EXPECT_THAT(succeeded_, ::testing::ElementsAre(0, 1, 2, 3, 4, 5, 6));
  EXPECT_EQ(ops_.size(), 0U);
}

TEST_F(Waiters, FailOnlyIfTheyWantDataOrAResult) {
  Operation& awaited = make(0);
  std::uint64_t block = 0;
  for (const Wait why : {Wait::order, Wait::result, Wait::room, Wait::data}) {
    Operation& op = make(++block);
    ops_.wait(op, awaited.ref, why);
    ops_.wait(op, awaited.ref, why);
    ops_.release(op);
  }
  awaited.status = Status::interrupted;
  ops_.release(awaited);
  EXPECT_THAT(succeeded_, ::testing::ElementsAre(1, 3));
  EXPECT_THAT(failed_, ::testing::ElementsAre(0, 2, 4));
}

}  // namespace
}  // namespace tiersim::test
