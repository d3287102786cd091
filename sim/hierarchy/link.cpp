#include "tiersim/hierarchy/link.hpp"

#include "tiersim/device/fixed.hpp"
#include "tiersim/hierarchy/drive.hpp"
#include "tiersim/hierarchy/tier.hpp"

namespace tiersim {
namespace {

bool carries_data_down(const Operation& op) {
  return op.access.op == Op::write || op.access.op == Op::demote;
}

Blocks size_on_link(const Operation& op) { return moves_data(op.access.op) ? op.size() : Blocks{1}; }

/// Any number of transfers pass it at once.
class Latency final : public Station {
 public:
  Latency(Runtime& runtime, Place own, Nanos time) : Station(runtime, std::move(own)), time_(time) {}

  void submit(Operation& transfer) override {
    arrive(transfer);
    ops_.wait_until(transfer, ops_.now() + time_);
    transfer.then<&Latency::depart>(this);
  }

 private:
  Nanos time_;
};

/// One direction of a shared network. A flow counts as queued for all its time.
class Flows final : public Station {
 public:
  Flows(Runtime& runtime, Place own, Network& network, RouteId route)
      : Station(runtime, std::move(own)), network_(network), route_(route) {}

  void submit(Operation& transfer) override {
    arrive(transfer);
    join_queue(transfer);
    Operations::hold(transfer);
    transfer.then<&Flows::end>(this);
    network_.start_flow(route_, size_of(transfer), transfer.ref.index());
  }

  void begin_measuring(Nanos now) override {
    Station::begin_measuring(now);
    carried = {};
  }

 private:
  void end(Operation& transfer) {
    depart(transfer);
    leave_queue(transfer);
    carried += size_of(transfer);
    network_.end_flow(route_);
  }

  Network& network_;
  RouteId route_;
};

}  // namespace

Link::Link(Runtime& runtime, const LinkSpec& spec, std::uint32_t lower, Port& below, Network& network,
           Stations& stations)
    : into(lower),
      ops_(runtime.ops),
      bandwidth_(spec.bandwidth),
      has_crashes_(!runtime.scenario.events.empty()),
      below_(below),
      down_(ops_),
      up_(ops_) {
  for (Direction* own : {&down_, &up_}) {
    const Station::Place place{into, true, own == &down_, spec.network, spec.stream};
    Nanos latency = spec.latency;
    if (spec.is_shared()) {
      const RouteId route = network.route(spec, place.downwards);
      latency = network.latency(route);
      own->wire = stations.emplace_back(std::make_unique<Flows>(runtime, place, network, route)).get();
    } else if (spec.bandwidth) {
      auto wire =
          std::make_unique<Drive>(runtime, place, 0, make_fixed_device({.bandwidth = spec.bandwidth}));
      own->wire = own->own_wire = wire.get();
      stations.push_back(std::move(wire));
    }
    if (latency.count > 0)
      own->latency =
          stations.emplace_back(std::make_unique<Latency>(runtime, Station::Place{into, true}, latency))
              .get();
    if (own->own_wire != nullptr) own->own_wire->next = own->latency;
  }
  if (spec.is_shared()) flowing_ = std::make_unique<WriteOrder>(ops_);
}

void Link::submit(Operation& op) {
  const bool has_data = carries_data_down(op);
  down_.keep_order(op);
  Operation* const transfer = down_.carry(op, has_data);
  if (flowing_ && has_data) {
    const OpRef last = ops_.both(op, flowing_->latest(op.key()), transfer->ref, Wait::order);
    ops_.wait(op, last, Wait::order);
    flowing_->add(op.key(), last);
  }
  on_the_way_ += size_on_link(op);
  if (transfer == nullptr) return deliver(op);
  op.marked = has_data;
  op.then<&Link::deliver>(this);
}

void Link::deliver(Operation& op) {
  on_the_way_ -= size_on_link(op);
  op.marked = false;
  if (op.failed()) return;
  // Nobody waits for the answer to a demote.
  if (op.access.op == Op::demote) return below_.submit(op);
  ops_.send(below_, ops_.forward(op));
  op.then<&Link::answer>(this);
}

void Link::answer(Operation& op) {
  const bool has_data = is_read(op.access.op) && !op.failed();
  up_.carry(op, has_data);
  if (!has_data || !has_crashes_) return;
  op.marked = true;
  op.then<&Link::end>(this);
}

void Link::drop_writes_of(const Tier& sender, bool is_only_sender) {
  for (Operation* op : ops_.held_by(*this)) {
    if (op->marked && carries_data_down(*op) && (is_only_sender || op->tier == sender.index))
      op->status = Status::interrupted;
  }
  if (is_only_sender) clear(down_);
}

void Link::drop_answers() {
  for (Operation* op : ops_.held_by(*this)) {
    if (op->marked && !carries_data_down(*op)) op->status = Status::interrupted;
  }
  clear(up_);
}

void Link::clear(const Direction& direction) const {
  if (direction.own_wire != nullptr)
    direction.own_wire->replace(make_fixed_device({.bandwidth = bandwidth_}));
}

Operation* Link::Direction::carry(Operation& op, bool has_data) {
  const bool takes_wire = has_data && wire != nullptr;
  if (!takes_wire && latency == nullptr) return nullptr;
  Operation* transfer = plug_.find(op, [&](const Operation& open) {
    return open.marked == takes_wire && open.owner.urgency == op.owner.urgency;
  });
  if (transfer == nullptr) {
    transfer = &plug_.open(op, Op::read);
    transfer->blocks = 0;
    transfer->marked = takes_wire;
    transfer->then<&Direction::start>(this);
  }
  transfer->blocks += static_cast<std::uint32_t>(size_on_link(op).count);
  ops_.wait(op, *transfer, Wait::order);
  return transfer;
}

void Link::Direction::start(Operation& transfer) const {
  (std::exchange(transfer.marked, false) ? wire : latency)->submit(transfer);
}

}  // namespace tiersim
