#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

Walk::Walk(Hierarchy& hierarchy, Transfers* transfers)
    : hierarchy_(hierarchy),
      transfers_(transfers),
      uncounted_{.tiers = std::vector<TierCounters>(hierarchy.tiers().size())} {}

void Walk::issue(const Request& request, std::uint32_t stream, bool counted) {
  Entrance& entrance = hierarchy_.entrance(stream);
  Tier& top = *entrance.tier;
  counters_ = counted ? &entrance.counters : &uncounted_;
  const bool reads = request.op == Op::read;
  counters_->requests.add(request.op, request.blocks);

  for (std::uint32_t block = 0; block < request.blocks; ++block) {
    Access access{
        .key = request.first.plus(block), .hints = &request.hints, .stream = stream, .op = request.op};
    constexpr std::uint32_t lookahead = 8;
    if (block + lookahead < request.blocks) prefetch(top, access.key.plus(lookahead));
    Step step =
        cross(top.link_in, Direction::down, reads ? Payload::message : Payload::block, {}, foreground);
    if (entrance.peers) step = keep_coherent(*entrance.peers, access, counted, step);
    step = reads ? read(top, access, Claim::none, step, foreground).ready
                 : write(top, access, false, step, foreground);
    step = cross(top.link_in, Direction::up, reads ? Payload::block : Payload::message, step, foreground);
    if (transfers_ != nullptr) transfers_->await(step);
  }
}

void Walk::issue(std::span<const Turn> turns) {
  constexpr std::size_t lookahead = 16;
  const auto top = [&](std::size_t i) -> const Tier& { return *hierarchy_.entrance(turns[i].stream).tier; };
  for (std::size_t i = 0; i < std::min(lookahead, turns.size()); ++i)
    prefetch(top(i), turns[i].request->first);
  for (std::size_t i = 0; i < turns.size(); ++i) {
    if (const std::size_t later = i + lookahead; later < turns.size()) {
      prefetch(top(later), turns[later].request->first);
      const std::size_t soon = i + lookahead / 2;
      for (const Tier* tier = &top(soon); tier->cache; tier = tier->next)
        tier->cache->blocks().prefetch_entry(turns[soon].request->first);
    }
    issue(*turns[i].request, turns[i].stream, turns[i].counted);
  }
}

// Reads

Walk::Reply Walk::read(Tier& tier, Access& access, Claim claim, Step at, Urgency urgency) {
  TierCounters& count = counters(tier);
  ++count.reads;
  arrive(tier, access);
  if (!tier.cache) {
    ++count.read_hits;
    return {io(tier, IoKind::read, access.key, at, urgency)};
  }
  if (access.op == Op::read_save) ++count.read_saves;
  Cache& cache = *tier.cache;
  if (const Slot slot = cache.find(access.key); slot != Slot::none) {
    return read_hit(tier, slot, access, claim, at, urgency);
  }
  if (claim != Claim::none) cache.pass(access);
  if (claim != Claim::none || !cache.admit(access)) return read_below(tier, access, claim, at, urgency);

  const Reply reply = read_below(
      tier, access, tier.write == WritePolicy::back ? Claim::even_dirty : Claim::clean, at, urgency);
  const Slot slot = fill(tier, access, at, reply.ready);
  if (reply.dirty) {
    cache.make_dirty(slot);
    tier.writers[slot] = access.stream;
  }
  return {reply.ready};
}

Walk::Reply Walk::read_hit(Tier& tier, Slot slot, const Access& access, Claim claim, Step at,
                           Urgency urgency) {
  Cache& cache = *tier.cache;
  TierCounters& count = counters(tier);
  ++count.read_hits;
  if (transfers_ != nullptr && transfers_->pending(tier.arrivals[slot])) ++count.delayed_hits;
  const Step ready = read_out(tier, slot, access.key, at, urgency);
  const bool dirty = cache.is_dirty(slot);
  // A dirty block stays, unless the tier that claims it can take over the duty to write it back.
  if (claim == Claim::none || (dirty && claim == Claim::clean)) {
    cache.hit(slot, access);
    return {ready};
  }
  cache.remove(slot, access);
  return {ready, dirty};
}

Walk::Reply Walk::read_below(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency) {
  if (!tier.below.exclusive) claim = Claim::none;
  Access passed = access.as(tier.below.exclusive && claim == Claim::none ? Op::read_save : Op::read);
  const Step sent = cross(tier.link_below, Direction::down, Payload::message, at, urgency);
  const Reply reply = read(*tier.next, passed, claim, sent, urgency);
  return {cross(tier.link_below, Direction::up, Payload::block, reply.ready, urgency), reply.dirty};
}

Step Walk::read_out(Tier& tier, Slot slot, BlockKey key, Step at, Urgency urgency) {
  if (transfers_ == nullptr) return at;
  return io(tier, IoKind::read, key, transfers_->both(at, tier.arrivals[slot]), urgency);
}

// Writes

Step Walk::write(Tier& tier, Access& access, bool kept_above, Step at, Urgency urgency) {
  ++counters(tier).writes;
  arrive(tier, access);
  if (!tier.cache) return io(tier, IoKind::write, access.key, at, urgency);
  Cache& cache = *tier.cache;
  const Slot slot = cache.find(access.key);
  // A write-back tier takes even a block that a tier above keeps: the write has to end somewhere.
  const bool wanted = tier.write == WritePolicy::back || (tier.write == WritePolicy::through && !kept_above);
  if (slot != Slot::none) {
    wanted ? cache.hit(slot, access) : cache.remove(slot, access);
  } else if (!wanted) {
    cache.pass(access);
  }
  const bool keeps = wanted && (slot != Slot::none || cache.admit(access));
  if (keeps && tier.write == WritePolicy::back) return absorb(tier, slot, access, at, urgency);

  const Step done = write_below(tier, access, keeps || kept_above, at, urgency);
  if (keeps && slot == Slot::none) {
    fill(tier, access, at, at);
  } else if (keeps && transfers_ != nullptr) {
    tier.arrivals[slot] = at;
    io(tier, IoKind::write, access.key, at, background);
  }
  return done;
}

Step Walk::absorb(Tier& tier, Slot slot, const Access& access, Step at, Urgency urgency) {
  for (Tier* upper = &tier; upper->below.exclusive; upper = upper->next) drop(*upper->next, access);
  if (slot == Slot::none) {
    at = both(at, make_room(tier, access, at, urgency));
    slot = tier.cache->insert(access);
  }
  tier.cache->make_dirty(slot);
  tier.writers[slot] = access.stream;
  if (transfers_ != nullptr) tier.arrivals[slot] = at;
  return io(tier, IoKind::write, access.key, at, urgency);
}

Step Walk::write_below(Tier& tier, const Access& access, bool kept, Step at, Urgency urgency) {
  const Step sent = cross(tier.link_below, Direction::down, Payload::block, at, urgency);
  Access passed = access.as(Op::write);
  const Step done = write(*tier.next, passed, kept && tier.below.exclusive, sent, urgency);
  return cross(tier.link_below, Direction::up, Payload::message, done, urgency);
}

Step Walk::write_back(Tier& tier, BlockKey key, const Access& cause, bool kept, Step data, Urgency urgency) {
  ++counters(tier).write_backs;
  const Hints hints;
  return write_below(tier, {.key = key, .hints = &hints, .stream = cause.stream, .op = Op::write}, kept, data,
                     urgency);
}

void Walk::drop(Tier& tier, const Access& access) {
  if (const Slot slot = tier.cache->find(access.key); slot != Slot::none) tier.cache->remove(slot, access);
}

// Clients of one address space see each other's writes: a write voids their copies, and a read first
// has them write a dirty copy back.
Step Walk::keep_coherent(const std::vector<Peer>& peers, const Access& access, bool counted, Step at) {
  StreamCounters* const own = counters_;
  for (const Peer& peer : peers) {
    Tier& tier = *peer.tier;
    if (access.op == Op::write) {
      if (tier.future != nullptr) tier.future->invalidate(access.key);
      drop(tier, access);
      continue;
    }
    const Slot slot = tier.write == WritePolicy::back ? tier.cache->find(access.key) : Slot::none;
    if (slot == Slot::none || !tier.cache->is_dirty(slot)) continue;
    if (counted) counters_ = &hierarchy_.entrance(peer.stream).counters;
    tier.cache->make_clean(slot);
    const Step data = read_out(tier, slot, access.key, at, foreground);
    at = write_back(tier, access.key, {.stream = peer.stream}, true, data, foreground);
  }
  counters_ = own;
  return at;
}

// Fills and victims

Slot Walk::fill(Tier& tier, const Access& access, Step at, Step arrival) {
  const Step room = make_room(tier, access, at, background);
  const Slot slot = tier.cache->insert(access);
  if (transfers_ != nullptr) {
    tier.arrivals[slot] = arrival;
    if (tier.has_device) io(tier, IoKind::write, access.key, both(arrival, room), background);
  }
  return slot;
}

Step Walk::make_room(Tier& tier, const Access& access, Step at, Urgency urgency) {
  const std::optional<Victim> victim = tier.cache->make_room(access);
  return victim && (victim->dirty || tier.below.demotes) ? dispose(tier, *victim, access, at, urgency)
                                                         : Step{};
}

Step Walk::dispose(Tier& tier, const Victim& victim, const Access& cause, Step at, Urgency urgency) {
  if (victim.dirty) {
    return write_back(tier, victim.key, cause, false, read_out(tier, victim.slot, victim.key, at, urgency),
                      urgency);
  }
  const Hints hints;
  demote_below(tier, {.key = victim.key, .hints = &hints, .stream = cause.stream, .op = Op::demote},
               read_out(tier, victim.slot, victim.key, at, background));
  return {};
}

void Walk::demote_below(Tier& tier, const Access& access, Step at) {
  Access passed = access.as(Op::demote);
  demote(*tier.next, passed, cross(tier.link_below, Direction::down, Payload::block, at, background));
}

void Walk::demote(Tier& tier, Access& access, Step at) {
  ++counters(tier).demotes;
  arrive(tier, access);
  if (const Slot slot = tier.cache->find(access.key); slot != Slot::none) {
    tier.cache->hit(slot, access);
  } else if (tier.cache->admit(access)) {
    fill(tier, access, at, at);
  } else if (tier.below.demotes) {
    demote_below(tier, access, at);
  }
}

}  // namespace tiersim
