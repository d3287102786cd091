#include "tiersim/hierarchy/exclusion.hpp"

#include "tiersim/hierarchy/cache_tier.hpp"

namespace tiersim {

Exclusion::Exclusion(CacheTier& tier)
    : rules(tier.spec.protocol ? tier.spec.protocol.type->rules(tier.spec.protocol.settings) : EdgeRules{}),
      tier_(tier) {}

/// A dirty block stays below where a flush would otherwise miss it: one that is under way, or another
/// client's. It also stays if the reads of other clients may be on their way to it.
[[gnu::noinline]] Claim Exclusion::exclusive_claim() const {
  const bool is_needed_below =
      (tier_.is_peer && (tier_.ops.is_timed() || tier_.is_volatile)) || tier_.flusher.is_flushing();
  return {
      .keeps = true, .takes_dirty = tier_.writes_back && !is_needed_below, .is_volatile = tier_.is_volatile};
}

bool Exclusion::gives_dirty_to(Claim claim) const {
  return claim.takes_dirty && (!claim.is_volatile || tier_.is_volatile);
}

void Exclusion::yield(Operation& read, Slot slot) {
  Contents& cache = *tier_.cache;
  const Claim claim = read.claim;
  read.reply.is_final = true;
  const bool dirty = cache.is_dirty(slot);
  if ((dirty && !gives_dirty_to(claim)) || (claim.promotes && !cache.policy().passes_up())) {
    read.reply.kept = claim.promotes;
    return cache.hit(slot, read.access);
  }
  if (claim.borrows) return cache.hit(slot, read.access);
  read.reply.promoted = claim.promotes;
  if (dirty) {
    read.reply.dirty_at = static_cast<std::uint16_t>(tier_.index + 1);
  } else {
    claim.spares_hits ? cache.make_spare({slot}, read.access) : tier_.slots.remove({slot}, read.access);
  }
}

[[gnu::noinline]] bool Exclusion::take_offered(Operation& read) {
  CacheTier& lower = *tier_.runtime.tiers[std::exchange(read.reply.dirty_at, 0) - 1U]->as_cache();
  const Slot slot = lower.cache->find(read.key());
  if (slot == Slot::none || !lower.cache->is_dirty(slot) || lower.is_down ||
      !lower.exclusion.gives_dirty_to(own_claim()))
    return false;
  lower.slots.remove({slot}, read.access.as(Op::read));
  return true;
}

void Exclusion::drop_below(Operation& write) {
  Operation& message = tier_.ops.spawn(write, Op::discard);
  message.keep_hints(*write.access.hints);
  message.kept_above = true;
  message.claim = write.access.op == Op::write ? own_claim() : write.claim;
  tier_.write_buffer.send_in_order(message);
}

void Exclusion::drop(Operation& message) {
  const Slot slot = tier_.cache->find(message.key());
  if (slot == Slot::none || !tier_.cache->is_dirty(slot) || gives_dirty_to(message.claim))
    tier_.slots.drop(message.access.as(Op::write));
  if (rules.exclusive) drop_below(message);
}

void Exclusion::take_from_below(const Access& access) {
  if (!rules.exclusive) return;
  const Access leaving = access.as(Op::discard);
  tier_.for_each_holder(access.key, [&](CacheTier& lower) {
    if (const Slot slot = lower.cache->find(access.key); slot != Slot::none && !lower.cache->is_dirty(slot))
      rules.spares_hits ? lower.cache->make_spare({slot}, leaving) : lower.slots.remove({slot}, leaving);
    lower.exclusion.take_from_below(access);
  });
}

/// What arrives at an offline policy must not depend on what it holds.
bool Exclusion::is_held_below(const BlockKey& key) const {
  bool held = false;
  if (!rules.exclusive) return held;
  tier_.for_each_holder(key, [&](const CacheTier& lower) {
    held = held || (!lower.spec.policy.type->needs_future &&
                    (lower.cache->find(key) != Slot::none || lower.exclusion.is_held_below(key)));
  });
  return held;
}

}  // namespace tiersim
