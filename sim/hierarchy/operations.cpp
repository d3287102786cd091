#include "tiersim/hierarchy/operations.hpp"

#include <algorithm>
#include <utility>

#include "tiersim/hierarchy/backlog.hpp"

namespace tiersim {

// Number 0 stands for no operation, and for no waiter.
Operations::Operations() : made_(1), serials_(1, 1) { waiters_.add({}); }

[[gnu::noinline]] void Operations::grow() {
  Chunk& chunk = *chunks_.emplace_back(std::make_unique<Chunk>());
  for (Operation& op : chunk) {
    op.ref = OpRef::of(static_cast<std::uint32_t>(made_.size()), 0);
    made_.push_back(&op);
    serials_.push_back(0);
    op.parent = std::exchange(free_, &op);
  }
}

/// One that will go on at some part is likely to wait again, so what waits for that is left.
void Operations::follow_waits() {
  for (std::size_t left = loading_.size(); left > 0; --left) {
    const auto [op, is_first] = loading_.pop();
    if (!pending(op->ref) || (!is_first && op->step != nullptr)) continue;
    if (op->parent != nullptr) start_loading(*op->parent, false);
    for (std::uint32_t next = op->first_waiter; next != 0; next = waiters_[next].next)
      start_loading(*waiters_[next].op, false);
  }
  const Scheduled* const coming = clock_.coming();
  if (coming != nullptr && Clock::kind_of(*coming) == EventKind::wait_ends && !is_timer(coming->subject))
    start_loading(at(coming->subject), false);
}

std::vector<Operation*> Operations::held_by(const Part& part) const {
  std::vector<Operation*> held;
  for_each_held([&](Operation& op) {
    if (op.part == &part) held.push_back(&op);
  });
  std::ranges::sort(held, std::greater(), [&](const Operation* op) { return serial_ - op->ref.serial(); });
  return held;
}

[[gnu::noinline]] OpRef Operations::both(const Operation& cause, OpRef a, OpRef b, Wait why) {
  if (a == b || !pending(b)) return a;
  if (!pending(a)) return b;
  Operation& join = spawn(cause, Op::read);
  wait(join, a, why);
  wait(join, b, why);
  release(join);
  return join.ref;
}

void Operations::wait_first(Operation& op, OpRef other) {
  if (!pending(other)) return;
  Operation& awaited = (*this)[other];
  const std::uint32_t added = waiters_.add({&op, awaited.first_waiter, Wait::data});
  if (std::exchange(awaited.first_waiter, added) == 0) awaited.last_waiter = added;
  hold(op);
}

inline void Operations::answer(const Operation& ended, Operation& waiting, Wait why) {
  watch([&](Observer& observer) { observer.on_follow(ended, waiting, why); });
  if (why > Wait::result) return;
  if (ended.failed()) waiting.status = ended.status;
  if (why != Wait::data) return;
  waiting.version = std::max(waiting.version, ended.version);
  if (ended.claim.keeps && !waiting.reply.is_final) {
    waiting.reply = ended.reply;
    waiting.reply.is_final = false;
  }
}

[[gnu::noinline]] void Operations::wake_waiters(Operation& ended) {
  // A longer chain of waits goes on at the end of the step, or it would fill the stack.
  constexpr std::uint32_t deepest = 256;
  ++nesting_;
  for (std::uint32_t next = std::exchange(ended.first_waiter, 0); next != 0;) {
    const Waiter waiter = waiters_.take(next);
    next = waiter.next;
    answer(ended, *waiter.op, waiter.why);
    nesting_ > deepest ? release_later(*waiter.op) : release(*waiter.op);
  }
  --nesting_;
}

[[gnu::noinline]] void Operations::go_on(Operation& op) {
  for (Operation* ready = &op; ready != nullptr;) {
    Operation& own = *ready;
    if (own.step != nullptr) {
      own.waits = 1;
      std::exchange(own.step, nullptr)(*own.part, own);
      if (--own.waits > 0) return;
      continue;
    }
    serials_[own.ref.index()] = 0;
    if (own.backlog != nullptr) std::exchange(own.backlog, nullptr)->on_end(*this, own);
    if (own.first_waiter != 0) wake_waiters(own);
    ready = std::exchange(own.parent, std::exchange(free_, &own));
    --size_;
    if (ready == nullptr) return;
    answer(own, *ready, Wait::data);
    if (--ready->waits > 0) return;
  }
}

}  // namespace tiersim
