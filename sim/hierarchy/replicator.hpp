#pragma once

#include <deque>
#include <vector>

#include "tiersim/hierarchy/branches.hpp"

namespace tiersim {

class Router;

/// Sends a write or a flush to several branches, and ends it when enough of them have answered.
class Replicator final : public Part {
 public:
  Replicator(Operations& ops, Branches& branches, Router& router)
      : ops_(ops), branches_(branches), router_(router) {}

  /// Also for the flush of one block.
  void write(Operation& op);
  void flush(Operation& op);

 private:
  /// The answers to one operation.
  struct Ballot {
    Operation* op = nullptr;  ///< Null once it has ended.
    std::uint64_t unanswered = 0;
    std::uint64_t needed = 0;
    bool has_current = false;  ///< Among those that have succeeded is a replica that serves reads.
    Status failure = Status::refused;
    std::vector<std::pair<Branch, OpRef>> sent;
    std::vector<Branch> failed;
  };

  std::uint32_t open(Operation& op, std::uint64_t needed);
  void send(std::uint32_t number, Branch branch);
  void pass_on(Operation& attempt);
  void on_answer(Operation& attempt);
  void count(std::uint32_t number, const Operation& last);
  void succeed(Ballot& ballot, Operation& op);

  Operations& ops_;
  Branches& branches_;
  Router& router_;
  Pool<Ballot, std::deque<Ballot>> ballots_;
};

}  // namespace tiersim
