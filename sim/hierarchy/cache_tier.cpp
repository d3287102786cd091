#include "tiersim/hierarchy/cache_tier.hpp"

#include <algorithm>

#include "tiersim/hierarchy/cache_agents.hpp"
#include "tiersim/hierarchy/cache_factory.hpp"

namespace tiersim {

CacheTier::CacheTier(Runtime& shared, const Topology& topology, std::size_t own_index, Setup setup)
    : Tier(shared, topology, own_index, std::move(setup.cache)),
      writes_back(spec.write == WritePolicy::back),
      is_volatile(writes_back && spec.is_volatile),
      future(setup.future),
      probe(std::move(setup.probe)),
      factory_(setup.factory),
      minds_arrivals_(runtime.keeps_versions || !runtime.scenario.events.empty() ||
                      (writes_back && exclusion.rules.exclusive)) {
  follow_policy();
  if (!spec.unit.is_plain() && spec.unit.whole) units = std::make_unique<WholeUnits>(*this);
  if (spec.prefetch && !setup.is_idle && std::get<Blocks>(spec.capacity).count > 0)
    read_ahead = std::make_unique<ReadAhead>(*this);
  if (!writes_back) return;
  agents = agents_for(spec.write_back, *cache, runtime.scenario.block_size);
  if (spec.agent)
    agents.push_back(spec.agent.type->make({spec.agent.settings, runtime.scenario.block_size, *probe}));
  if (!agents.empty() || spec.write_back.limit || is_volatile || runtime.scenario.drain)
    cache->order_dirty_blocks(cleans_by_use(runtime.scenario, spec));
}

void CacheTier::follow_policy() {
  slots.follow_policy();
  fills.follow_policy();
  if (spec.filters_admission())
    filter = std::make_unique<AdmissionFilter>(runtime.scenario, spec, *cache, *probe);
}

void CacheTier::begin_timing(const Topology& /*topology*/, const Volumes& /*volumes*/) {
  set_timed(true);
  if (spec.write_back.pause) writer_pauses = std::make_unique<WriterPauses>(*this);
  fills.begin_timing();
  if (filter) filter->begin_timing();
}

void CacheTier::set_timed(bool is_timed) {
  Tier::set_timed(is_timed);
  misses.set_timed(is_timed);
  write_buffer.set_timed(is_timed);
  passes_reads_on_ = is_timed && !writes_back && !exclusion.rules.exclusive && !exclusion.rules.demotes &&
                     !spec.manager && !is_peer && !spec.fills_synchronously;
}

/// The first misses of a cache weigh against its other misses, unless those are very rare. Dirty data has run
/// out of room once it sets a cleaner to work, and again when writes have to wait.
void CacheTier::add_reserves(Reserves& reserves) const {
  Tier::add_reserves(reserves);
  const double kept = cache->insertions().real() - static_cast<double>(fills.dropped);
  reserves.push_back({Reserve::Kind::empty_cache, cache->filled().real(), cache->capacity().real(),
                      kept + static_cast<double>(arrived) / 100});
  if (!writes_back) return;
  Reserve dirty = write_buffer.reserve(std::min(cache->capacity(), flusher.dirty_limit));
  const double threshold =
      spec.write_back.part(spec.write_back.threshold.value_or(Share{1}), cache->capacity()).real();
  if (dirty.used < threshold) dirty.size = std::min(dirty.size, threshold);
  reserves.push_back(dirty);
}

void CacheTier::submit(Operation& op) {
  take(op);
  switch (op.access.op) {
    case Op::write:
      return write(op);
    case Op::demote:
      return take_demoted(op);
    case Op::flush:
      return flusher.flush(op);
    case Op::discard:
      if (op.kept_above) return exclusion.drop(op);
      discard(op);
      return below->submit(op);
    default:
      return probe->has_listeners() && ops.is_timed() ? read_for_listeners(op) : read(op);
  }
}

void CacheTier::arrive_at_cache(Operation& op) {
  arrive(op);
  if (future != nullptr) op.access.next_read = future->arrive(op.access);
  if (filter) filter->arrive(op.access, runtime.date());
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the cache.
[[gnu::noinline]] Admission CacheTier::admit_by_filter(Operation& cause, const Access& access) {
  const Admission admission = filter->admit(access);
  // A policy that declines may have asked for a block to be cleaned.
  if (!admission && !access.repeats && !agents.empty()) wake_agents(cause);
  return admission;
}

Blocks CacheTier::sends(BlockRange blocks) const {
  if (!units || runtime.keeps_versions || spec.fill_buffer) return {1};
  return std::min(below->takes(blocks), write_buffer.alike_from(blocks.first));
}

bool CacheTier::would_serve(const BlockKey& key, Op op) const {
  if (op == Op::write) return writes_back;
  return cache->find(key) != Slot::none || (read_ahead && read_ahead->holds(key)) || has_on_hand(key);
}

/// A dirty block is dropped unwritten, and so is any object. A clean block becomes the next victim, so its
/// room is free for the asking.
void CacheTier::discard(const Operation& op) {
  const BlockRange range{op.key(), Blocks{op.blocks}};
  if (future != nullptr) future->invalidate(range);
  if (read_ahead) read_ahead->discard(range);
  for (const SlotRun run : cache->runs_in(range)) {
    const Access access{.key = cache->key_of(run.first),
                        .hints = op.access.hints,
                        .stream = op.access.stream,
                        .op = Op::discard};
    cache->is_dirty(run.first) || spec.holds_objects ? slots.remove(run, access)
                                                     : cache->make_spare(run, access);
  }
}

/// The block stays dirty, since the device may have an earlier version of it.
void CacheTier::lose_unflushed(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) {
  if (const Slot slot = cache->find(key); slot != Slot::none && cache->is_dirty(slot))
    write_buffer.lose(key, size, stream, counted);
}

void CacheTier::crash(bool counted) { empty(is_volatile, counted); }
void CacheTier::lose_device(bool counted) { empty(true, counted); }

/// The highest slot goes first, so that they are filled again from the lowest, as in a new cache. The tier
/// also forgets what it has learnt, unless it still has blocks to rank.
void CacheTier::empty(bool loses_dirty, bool counted) {
  write_buffer.crash(loses_dirty, counted);
  ++epoch;
  std::vector<SlotRun> all;
  cache->for_each_run([&](SlotRun run) { all.push_back(run); });
  std::ranges::sort(all, std::greater(), &SlotRun::first);
  const Hints hints;
  for (const SlotRun run : all) {
    const BlockKey first = cache->key_of(run.first);
    const bool is_dirty = cache->is_dirty(run.first);
    if (is_dirty && !loses_dirty) continue;
    for (std::uint64_t block = 0; is_dirty && block < run.size.count; ++block) {
      if (write_buffer.has_acknowledged(first.plus(block)))
        write_buffer.lose(first.plus(block), cache->size_of({run.first}), slots.origin(run.first).stream,
                          counted);
    }
    slots.remove(run, {.key = first, .hints = &hints, .op = Op::discard});
  }
  misses.clear();
  if (read_ahead) read_ahead->restart();
  if (cache->filled().count > 0 || spec.manager) return;
  factory_.renew(index, *cache, probe);
  follow_policy();
  if (filter && ops.is_timed()) filter->begin_timing();
}

}  // namespace tiersim
