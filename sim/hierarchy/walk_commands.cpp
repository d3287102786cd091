#include "tiersim/background/dirty_runs.hpp"
#include "tiersim/hierarchy/walk.hpp"

namespace tiersim {

using enum Urgency;

/// A flush, a discard, a marker, or what is left to do of a forced write.
void Walk::issue_command(const Request& request, Entrance& entrance) {
  Tier& top = *entrance.tier;
  if (is_marker(request.op)) return mark(top, request);
  const BlockRange range{request.first, Blocks{request.blocks}};
  Step step;
  if (request.op == Op::write) {
    step = flush(top, range, transfers_ != nullptr ? transfers_->all(forced_) : Step{});
    forced_.clear();
  } else if (request.op == Op::flush) {
    step = flush(top, std::nullopt, cross(top.link_in, Direction::down, Payload::message, {}, foreground));
  } else {
    // A cascade cannot take caches that hold spares.
    if (rest_ != nullptr) std::exchange(rest_, nullptr)->flush();
    rest_top_ = nullptr;
    entrance.counters.has_discarded = true;
    step = cross(top.link_in, Direction::down, Payload::message, {}, foreground);
    for (Tier* tier = &top; tier != nullptr; tier = tier->next) {
      discard(*tier, range, request);
      for (const Direction direction : {Direction::down, Direction::up})
        step = cross(tier->link_below, direction, Payload::message, step, foreground);
      if (transfers_ != nullptr) transfers_->end_run();
    }
    for (std::size_t i = 0; entrance.peers && i < entrance.peers->size(); ++i)
      discard(*(*entrance.peers)[i], range, request);
  }
  step = cross(top.link_in, Direction::up, Payload::message, step, foreground);
  if (transfers_ != nullptr) transfers_->await(step);
}

Step Walk::flush(Tier& tier, const std::optional<BlockRange>& only, Step at) {
  if (tier.is_volatile) at = empty_volatile(tier, only, at);
  const Step own = tier.has_device && !tier.is_volatile ? transfers_->flush(tier.index, only, at) : at;
  if (tier.next == nullptr) return own;
  const Step below =
      flush(*tier.next, only, cross(tier.link_below, Direction::down, Payload::message, at, foreground));
  return both(cross(tier.link_below, Direction::up, Payload::message, below, foreground),
              own == at ? Step{} : own);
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
