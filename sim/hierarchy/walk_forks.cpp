#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

// Operations that reach a fork, or the edge to a tier that is down

Step Walk::dead_end(Step at) {
  ++unserved_;
  return at;
}

Step Walk::not_before(Nanos time, Step at) {
  return transfers_ == nullptr ? at : transfers_->not_before(time, at);
}

Walk::Reply Walk::read_branch(Tier& tier, Branch branch, Access passed, Claim claim, Step at,
                              Urgency urgency) {
  const Step sent = cross(tier.ports[branch], Direction::down, Payload::message, at, urgency);
  Reply reply = read(tier.fork->tier(branch), passed, claim, sent, urgency);
  reply.ready = cross(tier.ports[branch], Direction::up, Payload::block, reply.ready, urgency);
  return reply;
}

Step Walk::write_branch(Tier& tier, Branch branch, Access passed, bool kept, Step at, Urgency urgency) {
  const Step sent = cross(tier.ports[branch], Direction::down, Payload::block, at, urgency);
  const Step done = write(tier.fork->tier(branch), passed, kept, sent, urgency);
  return cross(tier.ports[branch], Direction::up, Payload::message, done, urgency);
}

[[gnu::noinline]] Walk::Reply Walk::read_across(Tier& tier, const Access& access, Claim claim, Step at,
                                                Urgency urgency) {
  if (tier.fork == nullptr) return {dead_end(at)};
  const Fork::Route& route = tier.fork->route(access, requests_, now_, transfers_);
  if (route.branches.empty()) return {dead_end(at)};
  if (!route.given_up.empty()) at = not_before(route.given_up.front(), at);
  return read_branch(tier, route.branches.front(), tier.fork->for_branch(route, access), claim, at, urgency);
}

Step Walk::write_across(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency) {
  if (tier.fork == nullptr) return dead_end(at);
  const Fork::Route& route = tier.fork->route(access, requests_, now_, transfers_);
  if (route.branches.empty()) return dead_end(at);
  const Access passed = tier.fork->for_branch(route, access);
  if (route.branches.size() == 1 && route.given_up.empty())
    return write_branch(tier, route.branches.front(), passed, kept, at, urgency);
  // No branch leads back to this fork, so its route stays as it is meanwhile.
  std::array<Step, most_replicas> ends;
  std::size_t count = 0;
  for (const Branch branch : route.branches)
    ends.at(count++) = write_branch(tier, branch, passed, kept, at, urgency);
  if (transfers_ == nullptr) return at;
  if (const auto quorum = tier.fork->quorum())
    return transfers_->quorum(std::span(ends).first(count), *quorum);
  for (const Nanos time : route.given_up) ends.at(count++) = not_before(time, at);
  return transfers_->all(std::span(ends).first(count));
}

/// A clean block that finds no cache is not missed.
Step Walk::demote_across(Tier& tier, const Access& access, Step at) {
  if (tier.fork == nullptr) return at;
  const Fork::Route& route = tier.fork->route(access, requests_, now_, transfers_);
  if (route.branches.empty()) return at;
  const Branch branch = route.branches.front();
  Access passed = tier.fork->for_branch(route, access);
  return demote(tier.fork->tier(branch), passed,
                cross(tier.ports[branch], Direction::down, Payload::block, at, background));
}

bool Walk::can_serve(const Tier& top, BlockKey key, Op op) {
  for (const Tier* tier = &top; tier != nullptr && !tier->is_down; tier = tier->next_for(key, op)) {
    if (!tier->cache) return true;
    if (op == Op::write
            ? tier->write == WritePolicy::back
            : tier->cache->find(key) != Slot::none || (tier->prefetch && tier->prefetch->holds(key)))
      return true;
  }
  return false;
}

bool Walk::can_serve(const Tier& top, const Request& request) {
  for (std::uint32_t block = 0; moves_data(request.op) && block < request.blocks; ++block) {
    if (!can_serve(top, request.first.plus(block), request.op)) return false;
  }
  return !top.is_down || is_marker(request.op);
}

void Walk::fail_request() {
  ++counters_->requests.failed;
  notes_.failed = true;
  if (transfers_ != nullptr) transfers_->await(not_before(now_ + hierarchy_.timeout, {}));
}

// Jobs

void Walk::copy(Tier& tier, const BranchCopy& copy) {
  ++requests_;
  stream_ = copy.stream;
  if (counted()) counters_ = &hierarchy_.entrance(stream_).counters;
  for_agent_ = true;
  const Hints hints;
  for (std::uint64_t block = 0; block < copy.size.count; ++block) {
    Access access{.key = copy.source.plus(block),
                  .hints = &hints,
                  .stream = copy.stream,
                  .following = static_cast<std::uint32_t>(copy.size.count - block - 1)};
    const Step data = read_branch(tier, copy.from, access, {}, {}, background).ready;
    access.key = copy.target.plus(block);
    access.op = Op::write;
    const Step safe = write_branch(tier, copy.to, access, false, data, background);
    if (transfers_ != nullptr) transfers_->await(safe);
  }
  copy_units();
  for_agent_ = false;
}

/// The highest slot goes first, so that they are filled again from the lowest, as in a new cache.
void Walk::empty(Tier& tier) {
  std::vector<Slot> slots;
  tier.cache->blocks().for_each([&](Slot slot) { slots.push_back(slot); });
  std::ranges::sort(slots, std::greater());
  const Hints hints;
  for (const Slot slot : slots) {
    const BlockKey key = tier.cache->blocks()[slot].key();
    if (tier.cache->is_dirty(slot)) {
      if (!tier.is_volatile) continue;
      tier.lost_blocks += counted() ? 1U : 0U;
      for (const Gate& gate : tier.gates) {
        if (gate.passes(key)) gate.fork->note_loss(gate.branch, key, tier.origins[slot].stream);
      }
    }
    remove(tier, slot, {.key = key, .hints = &hints, .stream = stream_, .op = Op::discard});
  }
}

}  // namespace tiersim
