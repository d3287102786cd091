#include "tiersim/hierarchy/operations.hpp"

#include <algorithm>
#include <utility>

#include "tiersim/hierarchy/backlog.hpp"

namespace tiersim {

// Number 0 stands for no operation, and for no waiter.
Operations::Operations() : made_(1), serials_(1) {
  waiters_.add({});
  grow();
  coming_ = behind_ = free_;
}

[[gnu::noinline]] void Operations::grow() {
  Chunk& chunk = *chunks_.emplace_back(std::make_unique<Chunk>());
  for (Operation& op : chunk) {
    op.ref = OpRef::of(static_cast<std::uint32_t>(made_.size()), 0);
    made_.push_back(&op);
    serials_.push_back(0);
    op.parent = std::exchange(free_, &op);
  }
}

void Operations::follow_waits() {
  const auto either = [](const Operation* one, const Operation* other) {
    return one != nullptr ? one : other;
  };
  start_loading(either(behind_->waiter, behind_));
  start_loading(either(behind_->parent, behind_));
  start_loading(either(waiters_[behind_->later_waiters].op, behind_));
  behind_ = start_loading(either(coming_->waiter, either(coming_->parent, coming_)));
  const Scheduled* const next = clock_.coming();
  if (next != nullptr && Clock::kind_of(*next) == EventKind::wait_ends && !is_timer(next->subject))
    coming_ = start_loading(made_[next->subject]);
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

void Operations::insert_later_waiter(Operation& awaited, Operation& op, Wait why, bool is_last) {
  const std::uint32_t last = awaited.later_waiters;
  const std::uint32_t added = waiters_.reserve();
  Waiter& waiter = waiters_[added];
  waiter.op = &op;
  waiter.next = last == 0 ? added : std::exchange(waiters_[last].next, added);
  waiter.why = why;
  if (is_last || last == 0) awaited.later_waiters = added;
}

/// The blocks of one transfer often wait for the same.
[[gnu::noinline]] void Operations::add_later_waiter(Operation& op, Operation& awaited, Wait why) {
  const Waiter last = awaited.later_waiters == 0 ? Waiter{awaited.waiter, 0, awaited.waiter_wants}
                                                 : waiters_[awaited.later_waiters];
  if (last.op == &op && last.why == why) return;
  insert_later_waiter(awaited, op, why, true);
  hold(op);
}

void Operations::wait_first(Operation& op, OpRef other) {
  if (!pending(other)) return;
  Operation& awaited = (*this)[other];
  if (Operation* const former = std::exchange(awaited.waiter, nullptr))
    insert_later_waiter(awaited, *former, awaited.waiter_wants, false);
  wait(op, awaited, Wait::data);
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

inline void Operations::wake(const Operation& ended, Operation& waiting, Wait why) {
  // A longer chain of waits goes on at the end of the step, or it would fill the stack.
  constexpr std::uint32_t deepest = 256;
  answer(ended, waiting, why);
  ++nesting_ > deepest ? release_later(waiting) : release(waiting);
  --nesting_;
}

[[gnu::noinline]] void Operations::wake_later_waiters(Operation& ended) {
  for (std::uint32_t next = std::exchange(waiters_[ended.later_waiters].next, 0); next != 0;) {
    const Waiter waiter = waiters_.take(next);
    next = waiter.next;
    wake(ended, *waiter.op, waiter.why);
  }
}

[[gnu::noinline]] void Operations::end(Operation& op) {
  for (Operation* own = &op;;) {
    serials_[own->ref.index()] = 0;
    if (own->backlog != nullptr) std::exchange(own->backlog, nullptr)->on_end(*this, *own);
    if (own->waiter != nullptr) {
      wake(*own, *std::exchange(own->waiter, nullptr), own->waiter_wants);
      if (own->later_waiters != 0) wake_later_waiters(*own);
    }
    Operation* const parent = std::exchange(own->parent, std::exchange(free_, own));
    --size_;
    if (parent == nullptr) return;
    answer(*own, *parent, Wait::data);
    if (--parent->waits > 0 || !take_steps(*parent)) return;
    own = parent;
  }
}

}  // namespace tiersim
