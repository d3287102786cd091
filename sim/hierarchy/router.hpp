#pragma once

#include <array>
#include <vector>

#include "tiersim/hierarchy/branches.hpp"
#include "tiersim/hierarchy/replicator.hpp"

namespace tiersim {

class Link;

/// Sends each operation to the branches that have its block. A read goes to one replica, and to another if
/// that fails.
class Router final : public Port {
 public:
  struct Way {
    Port* port = nullptr;
    const Link* link = nullptr;       ///< The port, if that is one.
    const Contents* cache = nullptr;  ///< Of the tier that it leads to.
  };

  Router(Operations& ops, Branches& branches, std::vector<Way> ways);

  void submit(Operation& op) override;
  /// For an agent's job, which waits for it.
  void copy(Operation& job, const BranchCopy& copy);

  // For the replicator.

  /// A child of the operation, as its branch knows the block.
  Operation& for_branch(Operation& op);
  /// Once it waits for nothing. This takes over the hold on it.
  void send(Operation& op, Branch branch);

 private:
  /// What the blocks of one operation share, as far as they lie in one extent.
  struct Last {
    OpRef job;
    BlockKey extent;
    std::optional<Branch> reader;
  };

  void begin(const Operation& op);
  void end_run_with_extent(Operation& op, const BlockKey& extent) const;
  void read(Operation& op);
  void end_read(Operation& op);
  std::optional<std::size_t> choose(const Operation& op, std::span<const Branch> holders);
  Blocks load_of(Branch branch) const;
  void discard(Operation& op);
  void submit_to_branch(Operation& op);
  void end_copy(Operation& piece);

  Operations& ops_;
  Branches& branches_;
  std::vector<Way> ways_;
  bool can_fail_;
  Replicator replicator_;
  std::array<Last, 3> last_;  ///< Read, write and demote.
};

}  // namespace tiersim
