#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "tiersim/core/pages.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/device/pool.hpp"
#include "tiersim/hierarchy/clock.hpp"
#include "tiersim/hierarchy/operation.hpp"

namespace tiersim {

class Station;

/// Follows the operations of a timed run from outside.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void on_spawn(const Operation& /*op*/, const Operation& /*cause*/) {}
  /// An operation has ended that another waits for.
  virtual void on_follow(const Operation& /*ended*/, const Operation& /*waiting*/, Wait /*why*/) {}
  /// A transfer reaches a station, leaves the queue of its device, and ends.
  virtual void on_arrival(const Station& /*station*/, const Operation& /*transfer*/) {}
  virtual void on_service(const Station& /*station*/, const Operation& /*transfer*/) {}
  virtual void on_transfer_end(const Station& /*station*/, const Operation& /*transfer*/) {}
};

/// Hears of times that no operation waits for.
class Timer {
 public:
  virtual ~Timer() = default;
  virtual void on_time(std::uint64_t token) = 0;
};

/// The operations under way, and what each waits for. Whoever makes an operation holds it, and it goes on
/// only once it is released.
///
/// A step is all that happens for one event, at one instant. Transfers are held until the end of the step in
/// which they were made, so that the neighbouring blocks of a request can join them.
class Operations {
 public:
  Operations();

  Clock& clock() { return clock_; }
  Nanos now() const { return clock_.now(); }
  /// If not, nothing waits: every operation has ended when it has been sent.
  bool is_timed() const { return is_timed_; }
  void set_timed(bool is_timed) { is_timed_ = is_timed; }
  std::size_t size() const { return size_; }

  bool pending(OpRef ref) const { return ref != OpRef{} && serials_[ref.index()] == ref.serial(); }
  /// It must be pending.
  Operation& operator[](OpRef ref) const { return *made_[ref.index()]; }
  /// Any operation, pending or not, by the index of its reference.
  Operation& at(std::uint32_t index) const { return *made_[index]; }

  /// Calls `visit(op)` for each that will go on at some part.
  template <class Visit>
  void for_each_held(Visit visit) const {
    for (std::size_t i = 1; i < made_.size(); ++i) {
      if (made_[i]->step != nullptr) visit(*made_[i]);
    }
  }

  /// Those that will go on at this part, oldest first. It looks at every operation.
  std::vector<Operation*> held_by(const Part& part) const;

  /// One that nothing has caused. It is its own job, and a run of its own.
  [[gnu::always_inline]] Operation& make_job(const Owner& owner, const BlockKey& key, Op kind) {
    Operation& op = make();
    op.owner = owner;
    op.owner.job = op.ref;
    op.owner.run = op.ref.serial();
    op.access = {.key = {key.volume, key.block}, .hints = &op.hints, .stream = owner.stream, .op = kind};
    op.tier = op.epoch = 0;
    op.slot = Slot::none;
    return op;
  }

  /// One for the same block and owner, which the cause does not wait for.
  [[gnu::always_inline]] Operation& spawn(const Operation& cause, Op kind) {
    Operation& op = make();
    op.access = cause.access.as(kind);
    op.owner = cause.owner;
    op.tier = cause.tier;
    op.epoch = cause.epoch;
    watch([&](Observer& observer) { observer.on_spawn(op, cause); });
    return op;
  }

  /// Likewise, but the parent waits for it and takes over its answer.
  [[gnu::always_inline]] Operation& child(Operation& parent, Op kind) {
    Operation& op = spawn(parent, kind);
    op.parent = &parent;
    ++parent.waits;
    return op;
  }

  /// The same request once more, for the next port.
  static void copy_request(const Operation& from, Operation& to) {
    to.access.partial = from.access.partial;
    to.blocks = from.blocks;
    to.version = from.version;
    to.claim = from.claim;
    to.kept_above = from.kept_above;
    to.forced = from.forced;
    to.was_safe = from.was_safe;
    to.of_volume = from.of_volume;
  }

  Operation& forward(Operation& parent) {
    Operation& op = child(parent, parent.access.op);
    copy_request(parent, op);
    return op;
  }

  static void hold(Operation& op) { ++op.waits; }

  void release(Operation& op) {
    if (--op.waits == 0 && take_steps(op)) end(op);
  }

  /// Submits and releases. Gives its reference, which has ended if it was served at once.
  OpRef send(Port& port, Operation& op) {
    const OpRef ref = op.ref;
    port.submit(op);
    release(op);
    return ref;
  }

  /// Does nothing if the other has ended.
  void wait(Operation& op, OpRef other, Wait why) {
    if (pending(other)) wait(op, (*this)[other], why);
  }

  void wait(Operation& op, Operation& awaited, Wait why) {
    if (awaited.waiter != nullptr) [[unlikely]] {
      return add_later_waiter(op, awaited, why);
    }
    awaited.waiter = &op;
    awaited.waiter_wants = why;
    hold(op);
  }

  /// For its data, ahead of all that wait already, so that none of them sees a tier that has yet to take it
  /// in.
  void wait_first(Operation& op, OpRef other);

  /// What ends when both have.
  OpRef both(const Operation& cause, OpRef a, OpRef b, Wait why);

  void wait_until(Operation& op, Nanos time) {
    if (!is_timed_) return;
    hold(op);
    clock_.schedule(std::max(time, now()), {EventKind::wait_ends, op.ref.index()});
  }

  void set_timer(Nanos time, Timer& timer, std::uint64_t token, EventKind kind = EventKind::wait_ends) {
    clock_.schedule(time, {kind, timers_.add({&timer, token}) | timer_bit});
  }

  /// For an event of the kind `wait_ends` or `instant_ends`.
  void on_event(std::uint32_t subject) {
    if (!is_timer(subject)) return release(at(subject));
    const Alarm alarm = timers_.take(subject & ~timer_bit);
    alarm.timer->on_time(alarm.token);
  }

  static bool is_timer(std::uint32_t subject) { return (subject & timer_bit) != 0; }

  /// Among thousands, an operation that has waited has left the processor's cache, and so have those that
  /// wait for it. This starts to load one that will soon go on.
  void preload(const Operation& op) {
    if (size_ > crowd) coming_ = start_loading(&op);
  }
  /// After each event is taken from the clock: loads one step further along the waits.
  void preload_further() {
    if (size_ > crowd) follow_waits();
  }

  /// In place of `release`: it is released at the end of the step.
  void release_later(Operation& op) { later_.push(&op); }
  /// Changes whenever operations have been released later.
  std::uint64_t step() const { return step_; }

  bool has_later() const { return !later_.empty(); }

  void end_step() {
    while (!later_.empty()) {
      ++step_;
      for (std::size_t left = later_.size(); left > 0; --left) release(*later_.pop());
    }
  }

  template <class Call>
  void watch(Call call) {
    if (!is_watched_) [[likely]] {
      return;
    }
    for (Observer* observer : observers_) call(*observer);
  }

  void set_observers(std::vector<Observer*> observers) {
    observers_ = std::move(observers);
    is_watched_ = !observers_.empty();
  }

 private:
  static constexpr std::uint32_t timer_bit = std::uint32_t{1} << 31U;
  static constexpr std::size_t crowd = 1024;
  using Chunk = std::array<Operation, 64>;

  /// The later waiters of an operation are a ring, of which it names the last.
  struct Waiter {
    Operation* op = nullptr;
    std::uint32_t next = 0;
    Wait why = Wait::data;
  };

  struct Alarm {
    Timer* timer = nullptr;
    std::uint64_t token = 0;
  };

  static const Operation* start_loading(const Operation* op) {
    tiersim::preload(op->waits);
    tiersim::preload(op->part);
    tiersim::preload(op->owner);
    return op;
  }

  [[gnu::always_inline]] Operation& make() {
    if (free_ == nullptr) [[unlikely]] {
      grow();
    }
    Operation& op = *free_;
    free_ = std::exchange(op.parent, nullptr);
    ++size_;
    op.ref = OpRef::of(op.ref.index(), serial_ += 2);
    serials_[op.ref.index()] = serial_;
    static constexpr OperationState fresh;
    static_cast<OperationState&>(op) = fresh;
    return op;
  }

  /// Gives whether it then has nothing left to do or to wait for.
  static bool take_steps(Operation& op) {
    while (op.step != nullptr) {
      op.waits = 1;
      std::exchange(op.step, nullptr)(*op.part, op);
      if (--op.waits > 0) return false;
    }
    return true;
  }

  void add_later_waiter(Operation& op, Operation& awaited, Wait why);
  void insert_later_waiter(Operation& awaited, Operation& op, Wait why, bool is_last);
  void grow();
  void follow_waits();
  void end(Operation& op);
  void answer(const Operation& ended, Operation& waiting, Wait why);
  void wake(const Operation& ended, Operation& waiting, Wait why);
  void wake_later_waiters(Operation& ended);

  Clock clock_;
  bool is_timed_ = false;
  bool is_watched_ = false;
  std::uint32_t serial_ = 1;  ///< Odd, so that 0 can stand for an operation that has ended.
  std::uint32_t nesting_ = 0;
  std::uint64_t step_ = 0;
  std::vector<Operation*> made_;
  std::vector<std::uint32_t> serials_;
  Operation* free_ = nullptr;  ///< Each names the next as its `parent`.
  std::size_t size_ = 0;
  Pool<Waiter> waiters_;
  Pool<Alarm> timers_;
  Ring<Operation*> later_;
  /// What is being loaded: one that will soon go on, and one that waits for such a one. They may have ended.
  const Operation* coming_ = nullptr;
  const Operation* behind_ = nullptr;
  std::vector<std::unique_ptr<Chunk>> chunks_;
  std::vector<Observer*> observers_;
};

}  // namespace tiersim
