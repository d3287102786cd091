#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

Admission Walk::admit_by_intake(Tier& tier, const Access& access) const {
  const Admission admission = tier.intake->admit(access);
  // A policy that declines may have asked for a block to be cleaned.
  if (!admission && !access.repeats && !tier.agents.empty()) on_dirty(tier);
  return admission;
}

Walk::Reply Walk::read_whole_unit(Tier& tier, const Access& access, Step at, Urgency urgency) {
  if (tier.intake->copies()) {
    const Reply reply = read_below(tier, access, {}, at, urgency);
    queue_copy(tier, access, reply.ready);
    return reply;
  }
  const Admission admission = admit(tier, access);
  if (!admission) return read_below(tier, access, {}, at, urgency);
  tier.intake->fetched = true;
  return {fetch_unit(tier, access, admission, {}, at, urgency).ready};
}

/// The blocks that are `spared` are read only where that saves an I/O, and are not kept.
Walk::Fetch Walk::fetch_unit(Tier& tier, const Access& cause, Admission admission, BlockRange spared, Step at,
                             Urgency urgency) {
  Cache& cache = *tier.cache;
  BlockRange range = tier.intake->unit_of(cause.key);
  while (range.size.count > 0 && spared.holds(range.first.plus(range.size.count - 1))) --range.size.count;
  for (; range.size.count > 0 && spared.holds(range.first); --range.size.count) ++range.first.block;
  Fetch fetch;
  Step room;
  bool first = true;
  for (std::uint64_t i = 0; i < range.size.count; ++i) {
    Access access = cause.as(Op::read);
    access.key = range.first.plus(i);
    access.following = static_cast<std::uint32_t>(range.size.count - i - 1);
    // A read that goes on past the unit is still one operation to the tiers below.
    if (is_read(cause.op) && !tier.intake->copies() &&
        cause.key.block + cause.following > access.key.block + access.following)
      access.following = static_cast<std::uint32_t>(cause.key.block + cause.following - access.key.block);
    if (cache.find(access.key) != Slot::none) continue;
    const Step data = read_below(tier, access, {}, at, urgency).ready;
    if (spared.holds(access.key)) continue;
    // To the policy the whole unit is one use, of the kind that caused it.
    access.op = cause.op;
    access.partial = cause.op == Op::write;
    access.repeats = !first || cause.repeats;
    if (!std::exchange(first, false)) admission = cache.admit(access);
    if (!admission && access.key == cause.key) fetch.ready = data;
    if (!admission) continue;
    room = both(room, make_room(tier, access, admission, at, background));
    const Slot slot = insert(tier, access, room);
    const Step stored = fill(tier, slot, access, data, room, tier.fills_synchronously ? urgency : background);
    fetch.stored = both(stored, fetch.stored);
    if (access.key == cause.key || cause.op == Op::write)
      fetch.ready = both(tier.fills_synchronously ? stored : data, fetch.ready);
  }
  return fetch;
}

/// Gives the step at which the write is done, if the tier leaves it to those below.
std::optional<Step> Walk::begin_unit_write(Tier& tier, Access& access, Step& at, Urgency urgency) {
  Intake& intake = *tier.intake;
  const BlockRange unit = intake.unit_of(access.key);
  const bool covers =
      access.key == unit.first && access.following + std::uint64_t{1} >= unit.size.count && !access.partial;
  if (intake.holds_unit(access.key) || (covers && (tier.write == WritePolicy::back || !intake.copies())))
    return std::nullopt;
  const Admission admission = intake.copies() ? Admission{false} : admit(tier, access);
  if (!admission) {
    drop(tier, access);
    const Step done = write_below(tier, access, false, at, urgency);
    if (intake.copies()) queue_copy(tier, access, done);
    return done;
  }
  const BlockRange written{access.key.plus(access.partial ? 1 : 0),
                           {access.following + (access.partial ? 0U : 1U)}};
  const bool waits = tier.write == WritePolicy::back;
  const Step fetched = fetch_unit(tier, access, admission, written, at, waits ? urgency : background).ready;
  if (waits) at = both(at, fetched);
  access.repeats = true;
  return std::nullopt;
}

void Walk::dirty_whole_unit(Tier& tier, Slot slot, const Access& access, Step taken) {
  if (!tier.intake->has_clean_beside(slot)) return;
  const BlockRange unit = tier.intake->unit_of(access.key);
  for (std::uint64_t i = 0; i < unit.size.count; ++i) {
    const Slot other = tier.cache->find(unit.first.plus(i));
    if (other == Slot::none || tier.cache->is_dirty(other) || tier.cache->is_spare(other)) continue;
    make_dirty(tier, other, access, tier.holds ? both(taken, tier.holds->room(other)) : taken);
  }
}

void Walk::queue_copy(Tier& tier, const Access& access, Step after) {
  if (!access.repeats) copies_.push({&tier, access.as(access.op), *access.hints, after});
}

void Walk::copy_units() {
  const bool nested = std::exchange(for_agent_, true);
  while (!copies_.empty()) {
    Copy copy = copies_.pop();
    Tier& tier = *copy.tier;
    copy.access.hints = &copy.hints;
    copy.access.partial = copy.access.op == Op::write;
    if (tier.cache->find(copy.access.key) != Slot::none) continue;
    if (transfers_ != nullptr && !tier.intake->has_room_to_copy(*transfers_)) continue;
    const Admission admission = admit(tier, copy.access);
    if (!admission) continue;
    if (transfers_ != nullptr) transfers_->end_run();
    const Step stored = fetch_unit(tier, copy.access, admission, {}, copy.after, background).stored;
    if (transfers_ != nullptr) tier.intake->note_copy(stored);
  }
  for_agent_ = nested;
}

/// Dirty neighbours among them go down as one operation.
[[gnu::noinline]] Step Walk::evict_together(Tier& tier, const Access& access, Slot first, Step at,
                                            Urgency urgency) {
  Cache& cache = *tier.cache;
  std::vector<Slot>& victims = tier.victims;
  victims.clear();
  for (Slot victim = first; victim != Slot::none; victim = cache.policy().evict(access))
    victims.push_back(victim);
  std::vector<Step>& frees = tier.frees;
  frees.clear();
  for (std::size_t i = 0, run_end = 0; i < victims.size(); ++i) {
    const Slot victim = victims[i];
    for (run_end = std::max(run_end, i + 1);
         run_end < victims.size() && cache.is_dirty(victims[run_end]) &&
         cache.blocks()[victims[run_end]].key() == cache.blocks()[victim].key().plus(run_end - i);)
      ++run_end;
    evict(tier, victim, at, urgency, static_cast<std::uint32_t>(run_end - i - 1));
    if (!tier.holds) continue;
    frees.push_back(tier.holds->free_of(victim));
    if (i > 0) tier.holds->vacate(victim, {});
  }
  return tier.holds ? transfers_->all(frees) : Step{};
}

/// It goes round a few places behind the cache's own.
[[gnu::noinline]] void Walk::write_overhead(Tier& tier, Step after) {
  constexpr std::uint64_t places = 1024;
  for (; size_of(tier.overhead + Blocks{1}, tier.block_size) <= tier.log->overhead; ++tier.overhead.count) {
    if (!tier.has_device) continue;
    const std::uint64_t place = tier.cache->capacity().count + tier.overhead.count % places;
    transfers_->io(tier.index, IoKind::write, {UINT32_MAX, tier.overhead.count}, static_cast<Slot>(place + 1),
                   after, background);
  }
}

}  // namespace tiersim
