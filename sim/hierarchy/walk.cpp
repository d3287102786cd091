#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

Walk::Walk(Hierarchy& hierarchy, Transfers* transfers, Cascade* rest)
    : hierarchy_(hierarchy),
      transfers_(transfers),
      rest_(rest),
      rest_top_(rest != nullptr ? &rest->top() : nullptr),
      uncounted_{.tiers = std::vector<TierCounters>(hierarchy.tiers().size())} {
  for (Tier& tier : hierarchy.tiers()) {
    tier.reads_simply = tier.has_simple_reads() && &tier != rest_top_;
    tier.first_to_load = first_to_load(&tier);
    tier.next_to_load = first_to_load(tier.next);
  }
}

const Tier* Walk::first_to_load(const Tier* tier) const {
  for (; tier != nullptr && tier->cache && tier != rest_top_; tier = tier->next) {
    if (tier->cache->is_large() || tier->future != nullptr) return tier;
  }
  return nullptr;
}

[[gnu::noinline]] void Walk::issue(const Request& request, std::uint32_t stream, bool counted, Nanos now) {
  Entrance& entrance = hierarchy_.entrance(stream);
  const Door& door = entrance.door_of(request.hints.client);
  Tier& top = *door.tier;
  counters_ = counted ? &entrance.counters : &uncounted_;
  stream_ = stream;
  notes_ = {};
  now_ = now;
  in_request_ = true;
  ++requests_;
  unserved_ = 0;
  counters_->requests.add(request);
  if (!counted && moves_data(request.op)) ++entrance.counters.warmup_requests;
  if (hierarchy_.has_outage()) [[unlikely]] {
    if (!can_serve(top, request)) return fail_request();
  }
  if (!moves_data(request.op)) [[unlikely]] {
    issue_command(request, door);
    if (unserved_ > 0) fail_request();
    return copy_units();
  }

  request.blocks == 1 ? issue_block(request, door, 0, 0) : issue_blocks(request, door);
  if (request.forced) issue_command(request, door);
  if (unserved_ > 0) [[unlikely]] {
    fail_request();
  }
  if (!wishing_.empty())
    fetch_wishes(door, {.key = request.first, .hints = &request.hints, .stream = stream});
  if (!copies_.empty()) copy_units();
}

[[gnu::always_inline]] inline void Walk::issue_block(const Request& request, const Door& door,
                                                     std::uint32_t block, std::uint32_t following) {
  Tier& top = *door.tier;
  const bool reads = request.op == Op::read;
  Access access{.key = request.first.plus(block),
                .hints = &request.hints,
                .stream = stream_,
                .op = request.op,
                .partial = request.covers_partly(block),
                .following = following};
  Step step = cross(top.link_in, Direction::down, reads ? Payload::message : Payload::block, {}, foreground);
  if (door.peers) step = keep_coherent(door, access, step);
  if (!reads) {
    step = write(top, access, false, step, foreground);
  } else if (top.reads_simply) {
    step = read_simply(top, access, access.key.hash(), step);
  } else {
    step = read(top, access, {}, step, foreground).ready;
  }
  if (request.forced) [[unlikely]] {
    return forced_.push_back(step);
  }
  step = cross(top.link_in, Direction::up, reads ? Payload::block : Payload::message, step, foreground);
  if (transfers_ != nullptr) transfers_->await(step);
}

[[gnu::noinline]] void Walk::issue_blocks(const Request& request, const Door& door) {
  constexpr std::uint32_t lookahead = 8;
  for (std::uint32_t block = 0; block < request.blocks; ++block) {
    if (block + lookahead < request.blocks) prefetch(*door.tier, request.first.plus(block + lookahead));
    issue_block(request, door, block, request.blocks - block - 1);
  }
}

void Walk::issue(std::span<const Turn> turns) {
  constexpr std::size_t gap = 8;
  struct Coming {
    const Tier* top;
    Likely likely;
  };
  std::array<Coming, 4 * gap> under_way{};
  const auto coming = [&](std::size_t i) -> Coming& { return under_way[i % under_way.size()]; };
  pipeline<gap>(
      turns.size(),
      [&](std::size_t i) {
        coming(i).top = hierarchy_.entrance(turns[i].stream).door_of(turns[i].request->hints.client).tier;
        prefetch(*coming(i).top, turns[i].request->first);
      },
      [&](std::size_t i) { coming(i).likely = prefetch_entries(*coming(i).top, turns[i].request->first); },
      [&](std::size_t i) { coming(i).likely.prefetch_place(); },
      [&](std::size_t i) { issue(*turns[i].request, turns[i].stream, turns[i].counted); });
  if (rest_ != nullptr) rest_->flush();
}

// Reads

[[gnu::noinline]] Walk::Reply Walk::read(Tier& tier, Access& access, Claim claim, Step at, Urgency urgency) {
  if (hands_over(tier, access)) return {};
  TierCounters& count = counters(tier);
  ++count.reads;
  arrive(tier, access);
  if (!tier.cache) {
    ++count.read_hits;
    return {io(tier, IoKind::read, access.key, Slot::none, at, urgency)};
  }
  if (access.op == Op::read_save) ++count.read_saves;
  const Slot slot = tier.is_empty ? Slot::none : tier.cache->find(access.key);
  if (tier.prefetch) [[unlikely]] {
    if (const auto reply = read_prefetched(tier, access, slot, claim, at, urgency)) return *reply;
  }
  if (slot != Slot::none) return read_hit(tier, slot, access, claim, at, urgency);
  if (tier.is_empty) return ask_next(tier, access.as(access.op), claim, at, urgency);
  if (claim.promotes || (tier.below.promotes && !claim.keeps))
    return read_promoting(tier, access, claim, at, urgency);
  if (claim.keeps) return read_past(tier, access, claim, at, urgency);
  if (tier.has_whole_units()) return read_whole_unit(tier, access, at, urgency);
  const Admission admission = admit(tier, access);
  return admission ? read_and_keep(tier, access, admission, at, urgency)
                   : read_below(tier, access, {}, at, urgency);
}

[[gnu::noinline, gnu::flatten]] Step Walk::read_simply(Tier& tier, Access& access, std::uint64_t hash,
                                                       Step at) {
  TierCounters& count = counters(tier);
  ++count.reads;
  ++tier.arrived;
  tier.used_at = now_;
  if (!tier.cache) {
    ++count.read_hits;
    return io(tier, IoKind::read, access.key, Slot::none, at, foreground);
  }
  if (const Slot slot = tier.cache->find(access.key, hash); slot != Slot::none)
    return read_hit(tier, slot, access, {}, at, foreground).ready;
  const Admission admission = tier.cache->admit(access);
  const Step data = tier.is_diverted || tier.link_below != LinkId::none || !tier.next->reads_simply
                        ? read_unclaimed(tier, access, at)
                        : read_simply(*tier.next, access, hash, at);
  if (!admission) return data;
  const Step room = make_room(tier, access, admission, at, background);
  return store(tier, insert(tier, access, room), access, data, room, foreground);
}

[[gnu::noinline]] Step Walk::read_unclaimed(Tier& tier, const Access& access, Step at) {
  return ask_next(tier, access.as(Op::read), {}, at, foreground).ready;
}

[[gnu::always_inline]] inline Walk::Reply Walk::read_hit(Tier& tier, Slot slot, const Access& access,
                                                         Claim claim, Step at, Urgency urgency) {
  Cache& cache = *tier.cache;
  // The blocks that came with an earlier one of the same read have missed as well.
  if (tier.intake && tier.intake->fetched)
    return {transfers_ != nullptr ? both(tier.arrivals[slot], at) : at};
  ++counters(tier).read_hits;
  Step ready = at;
  if (transfers_ != nullptr) {
    if (transfers_->pending(tier.arrivals[slot])) note_delay(tier);
    ready = read_out(tier, slot, at, urgency);
  }
  // A dirty block stays, unless the tier that claims it can take over the duty to write it back.
  if (!claim.keeps || (cache.is_dirty(slot) && !claim.takes_dirty) ||
      (claim.promotes && !cache.policy().passes_up())) {
    cache.hit(slot, access);
    return {.ready = ready, .kept = claim.promotes};
  }
  if (claim.borrows) {
    cache.hit(slot, access);
    return {ready};
  }
  const bool dirty = cache.is_dirty(slot);
  claim.spares_hits && !dirty ? cache.make_spare(slot, access)
                              : remove(tier, slot, access, dirty ? ready : Step{});
  return {.ready = ready, .dirty = dirty, .promoted = claim.promotes};
}

[[gnu::flatten]] Walk::Reply Walk::read_and_keep(Tier& tier, const Access& access, Admission admission,
                                                 Step at, Urgency urgency) {
  const bool first = tier.below.demotes_before_reading;
  Step room = first ? make_room(tier, access, admission, at, background) : Step{};
  const Claim claim{.keeps = !admission.in_passing, .takes_dirty = tier.write == WritePolicy::back};
  const Reply reply = read_below(tier, access, claim, at, urgency);
  if (!first) room = make_room(tier, access, admission, at, background);
  const Slot slot = insert(tier, access, room);
  if (!reply.dirty) return {store(tier, slot, access, reply.ready, room, urgency)};
  // The tier below has given up the only copy, so the read holds it until it has a slot here.
  const Step taken = once_room(tier, reply.ready, room);
  make_dirty(tier, slot, access, taken);
  const Step done = store(tier, slot, access, taken, {}, urgency);
  if (!tier.agents.empty()) on_dirty(tier);
  return {done};
}

Walk::Reply Walk::read_past(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency) {
  Cache& cache = *tier.cache;
  cache.pass(access);
  const Reply reply = read_below(tier, access, claim, at, urgency);
  if (claim.spares_misses && !reply.dirty && cache.capacity().count > 0) {
    const Step room = make_room(tier, access, {}, at, background);
    const Slot slot = cache.insert_spare(access.key);
    if (tier.keeps_origins) tier.origins[slot] = Provenance::of(access);
    if (tier.holds) tier.holds->take(slot, room);
    return {store(tier, slot, access, reply.ready, room, urgency)};
  }
  return {.ready = reply.ready, .dirty = reply.dirty};
}

Walk::Reply Walk::read_promoting(Tier& tier, Access& access, Claim claim, Step at, Urgency urgency) {
  Cache& cache = *tier.cache;
  const Reply reply = read_below(
      tier, access, {.keeps = true, .borrows = claim.borrows, .promotes = tier.below.promotes}, at, urgency);
  access.promoted = reply.promoted;
  const bool passes = reply.kept || (claim.promotes && cache.policy().passes_up());
  const Admission admission = passes ? Admission{false} : cache.admit(access);
  if (!admission) return claim.promotes ? reply : Reply{reply.ready};
  const Step room = make_room(tier, access, admission, at, background);
  return {.ready = store(tier, insert(tier, access, room), access, reply.ready, room, urgency),
          .kept = claim.promotes};
}

Walk::Reply Walk::read_below(Tier& tier, const Access& access, Claim claim, Step at, Urgency urgency) {
  const EdgeRules& edge = tier.below;
  if (edge.exclusive && claim.keeps) {
    claim.spares_hits = edge.spares_hits;
    claim.spares_misses = edge.spares_misses;
  } else {
    claim = {};
  }
  return ask_next(tier, access.as(edge.exclusive && !claim.keeps ? Op::read_save : Op::read), claim, at,
                  urgency);
}

[[gnu::always_inline]] inline Walk::Reply Walk::ask_next(Tier& tier, Access passed, Claim claim, Step at,
                                                         Urgency urgency) {
  if (tier.is_diverted) [[unlikely]] {
    return read_across(tier, passed, claim, at, urgency);
  }
  const Step sent = cross(tier.link_below, Direction::down, Payload::message, at, urgency);
  Reply reply = read(*tier.next, passed, claim, sent, urgency);
  reply.ready = cross(tier.link_below, Direction::up, Payload::block, reply.ready, urgency);
  return reply;
}

Step Walk::read_out(Tier& tier, Slot slot, Step at, Urgency urgency) {
  if (transfers_ == nullptr) return at;
  if (tier.log != nullptr && tier.gathered.holds(tier.place_of(slot))) return both(at, tier.arrivals[slot]);
  return io(tier, IoKind::read, tier.cache->blocks()[slot].key(), slot, both(at, tier.arrivals[slot]),
            urgency);
}

// Fills and victims

Slot Walk::insert(Tier& tier, const Access& access, Step room) {
  const Slot slot = tier.cache->insert(access);
  if (tier.keeps_origins) tier.origins[slot] = Provenance::of(access);
  if (tier.holds) tier.holds->take(slot, room);
  if (tier.prefetch) tier.prefetch->take_mark(slot);
  if (tier.log != nullptr) write_overhead(tier, room);
  return slot;
}

void Walk::remove(Tier& tier, Slot slot, const Access& access, Step read_out) {
  if (tier.holds) {
    tier.holds->vacate(slot, read_out);
    if (tier.cache->is_dirty(slot)) transfers_->count_unwritten(tier.index, false, {});
  }
  tier.cache->remove(slot, access);
}

void Walk::drop(Tier& tier, const Access& access) {
  if (tier.prefetch) tier.prefetch->take(access.key);
  if (const Slot slot = tier.cache->find(access.key); slot != Slot::none) remove(tier, slot, access);
}

Step Walk::fill(Tier& tier, Slot slot, const Access& access, Step data, Step room, Urgency urgency) {
  if (transfers_ == nullptr) return data;
  tier.arrivals[slot] = data;
  if (!tier.has_device) return data;
  if (tier.fill_buffer) {
    buffer_fill(tier, access, tier.place_of(slot), both(data, room));
    return data;
  }
  if (tier.log != nullptr && tier.log->gathered.count > 1) [[unlikely]] {
    tier.gathered.add(tier.place_of(slot), both(data, room));
    if (tier.gathered.size() < tier.log->gathered) return data;
    return tier.gathered.write(*transfers_, tier.index, urgency, [&](Step step) { send_clean(tier, step); });
  }
  const Step written = io(tier, IoKind::write, access.key, slot, both(data, room), urgency);
  send_clean(tier, written);
  return written;
}

[[gnu::noinline]] void Walk::buffer_fill(Tier& tier, const Access& access, Slot place, Step data) {
  const auto key = tier.fill_buffer->add(*tier.cache, *transfers_, tier.index, access.key, place, data);
  if (!key) return;
  Access dropped = access.as(Op::discard);
  dropped.key = *key;
  drop(tier, dropped);
  if (counted()) ++tier.dropped_fills;
}

Step Walk::make_room(Tier& tier, const Access& access, Admission admission, Step at, Urgency urgency) {
  Cache& cache = *tier.cache;
  const Slot victim = cache.choose_victim(access, admission);
  if (victim == Slot::none)
    return tier.holds ? tier.holds->first_free(cache.capacity() - Blocks{cache.blocks().size()}) : Step{};
  if (admission.clears) return evict_together(tier, access, victim, at, urgency);
  evict(tier, victim, at, urgency);
  return tier.holds ? tier.holds->free_of(victim) : Step{};
}

[[gnu::noinline]] void Walk::hand_down(Tier& tier, Slot victim, Step at, Urgency urgency,
                                       std::uint32_t following) {
  Cache& cache = *tier.cache;
  const BlockKey key = cache.blocks()[victim].key();
  if (cache.is_dirty(victim)) {
    if (tier.broken_runs && counted()) tier.broken_runs->add(key, requests_);
    write_back(tier, victim, WriteHint::synch, false, at, urgency, following);
  } else if (cache.owns(victim)) {
    const Provenance origin = tier.origins[victim];
    const Hints hints{.range = origin.range, .set = origin.set};
    const Step moved =
        demote_below(tier, {.key = key, .hints = &hints, .stream = origin.stream, .op = Op::demote},
                     read_out(tier, victim, at, background));
    send_clean(tier, moved);
  }
}

Step Walk::demote_below(Tier& tier, const Access& access, Step at) {
  Access passed = access.as(Op::demote);
  if (tier.is_diverted) [[unlikely]] {
    return demote_across(tier, passed, at);
  }
  return demote(*tier.next, passed, cross(tier.link_below, Direction::down, Payload::block, at, background));
}

Step Walk::demote(Tier& tier, Access& access, Step at) {
  ++counters(tier).demotes;
  if (tier.prefetch) tier.prefetch->take(access.key);
  arrive(tier, access);
  if (const Slot slot = tier.cache->find(access.key); slot != Slot::none) {
    tier.cache->hit(slot, access);
    return at;
  }
  if (const Admission admission = admit(tier, access)) {
    const Step room = make_room(tier, access, admission, at, background);
    return fill(tier, insert(tier, access, room), access, at, room, background);
  }
  return tier.is_empty || (tier.below.demotes && tier.below.forwards_declined)
             ? demote_below(tier, access, at)
             : at;
}

}  // namespace tiersim
