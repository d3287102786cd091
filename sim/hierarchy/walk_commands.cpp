#include "tiersim/background/dirty_runs.hpp"
#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

/// A flush, a discard, a marker, or what is left to do of a forced write.
void Walk::issue_command(const Request& request, const Door& door) {
  Tier& top = *door.tier;
  if (is_marker(request.op)) return mark(top, request);
  const BlockRange range{request.first, Blocks{request.blocks}};
  Step step;
  flushing_ = true;
  if (request.op == Op::write) {
    step = flush(top, range, transfers_ != nullptr ? transfers_->all(forced_) : Step{});
    forced_.clear();
  } else if (request.op == Op::flush) {
    step = flush(top, std::nullopt, cross(top.link_in, Direction::down, Payload::message, {}, foreground));
  } else {
    // A cascade cannot take caches that hold spares.
    if (rest_ != nullptr) std::exchange(rest_, nullptr)->flush();
    rest_top_ = nullptr;
    hierarchy_.entrance(stream_).counters.has_discarded = true;
    step = tell_below(top, range, cross(top.link_in, Direction::down, Payload::message, {}, foreground));
    discard_from(top, range, request);
    for (std::size_t i = 0; door.peers && i < door.peers->size(); ++i)
      discard(*(*door.peers)[i], range, request);
  }
  flushing_ = false;
  step = cross(top.link_in, Direction::up, Payload::message, step, foreground);
  if (transfers_ != nullptr) transfers_->await(step);
}

Step Walk::flush(Tier& tier, const std::optional<BlockRange>& only, Step at) {
  if (tier.is_down) return dead_end(at);
  if (tier.is_volatile && rest_ != nullptr) rest_->flush();
  if (tier.is_volatile) at = empty_volatile(tier, only, at);
  const Step own = tier.has_device && !tier.is_volatile ? transfers_->flush(tier.index, only, at) : at;
  if (!tier.cache) return own;
  const auto through = [&](Tier& next, LinkId link) {
    const Step below = flush(next, only, cross(link, Direction::down, Payload::message, at, foreground));
    return cross(link, Direction::up, Payload::message, below, foreground);
  };
  Step below = tier.fork == nullptr ? through(*tier.next, tier.link_below) : at;
  for (const Branch branch : tier.fork != nullptr ? tier.fork->branches_of(only) : std::vector<Branch>())
    below = both(below, through(tier.fork->tier(branch), tier.ports[branch]));
  return both(below, own == at ? Step{} : own);
}

Step Walk::tell_below(Tier& tier, BlockRange range, Step at) {
  if (transfers_ == nullptr || !tier.cache) return at;
  const auto through = [&](Tier& next, LinkId link) {
    Step step = at;
    for (const Direction direction : {Direction::down, Direction::up})
      step = cross(link, direction, Payload::message, step, foreground);
    transfers_->end_run();
    return tell_below(next, range, step);
  };
  if (tier.fork == nullptr) return through(*tier.next, tier.link_below);
  Step done = at;
  for (const Branch branch : tier.fork->branches_of(range))
    done = both(done, through(tier.fork->tier(branch), tier.ports[branch]));
  return done;
}

void Walk::discard_from(Tier& top, BlockRange range, const Request& request) {
  Tier* tier = &top;
  for (discard(*tier, range, request); tier->next != nullptr; discard(*tier, range, request))
    tier = tier->next;
  Fork* const fork = tier->fork;
  while (fork != nullptr && range.size.count > 0) {
    const BlockKey extent = fork->extent_of(range.first);
    const Blocks offset{range.first.block - extent.block};
    const Blocks part = std::min(range.size, fork->extent() - offset);
    for (const Branch branch : fork->holders(extent))
      discard_from(fork->tier(branch), {fork->placement().address_of(extent).plus(offset.count), part},
                   request);
    if (part == fork->extent()) fork->placement().forget(extent);
    range = {range.first.plus(part.count), range.size - part};
  }
}

/// Runs of neighbours go down in the order of their addresses, no more of them at once than a cleaner would
/// send.
Step Walk::empty_volatile(Tier& tier, const std::optional<BlockRange>& only, Step at) {
  Cache& cache = *tier.cache;
  std::vector<Step> steps;
  if (only) {
    for (const Slot slot : only->slots_in(cache.blocks())) {
      if (cache.is_dirty(slot)) write_back(tier, slot, WriteHint::recov, true, at, foreground);
      if (tier.holds) steps.push_back(tier.holds->safe(slot));
    }
    return tier.holds ? both(at, transfers_->all(steps)) : at;
  }
  SortedBatch batch;
  batch.fill(cache, cache.dirty_blocks());
  Ring<Step> under_way;
  std::vector<Slot> run;
  for (Slot first = batch.next(cache); first != Slot::none; first = batch.next(cache)) {
    const Step turn = under_way.size() == tier.pacing.depth ? under_way.pop() : at;
    gather_run(cache, first, tier.pacing.merge, run);
    const Step safe = write_back(tier, run, turn, foreground);
    if (!tier.holds) continue;
    under_way.push(safe);
    transfers_->end_run();
  }
  return tier.holds ? both(at, tier.holds->all_safe()) : at;
}

/// A dirty block is dropped unwritten. A clean one becomes the next victim, so its room is free for the
/// asking.
void Walk::discard(Tier& tier, BlockRange range, const Request& request) {
  if (!tier.cache) {
    if (tier.has_device) transfers_->discard(tier.index, range);
    return;
  }
  if (tier.future != nullptr) tier.future->invalidate(range);
  if (tier.prefetch) tier.prefetch->discard(range);
  for (const Slot slot : range.slots_in(tier.cache->blocks())) {
    const Access access{.key = tier.cache->blocks()[slot].key(),
                        .hints = &request.hints,
                        .stream = stream_,
                        .op = Op::discard};
    tier.cache->is_dirty(slot) ? remove(tier, slot, access) : tier.cache->make_spare(slot, access);
  }
}

}  // namespace tiersim
