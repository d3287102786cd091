#include "tiersim/hierarchy/cascade.hpp"

#include <algorithm>
#include <set>

#include "tiersim/core/pipeline.hpp"
#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/scenario/keys.hpp"

namespace tiersim {

namespace {

/// The keys of a tier that a cascade knows how to count, or that change no count. A tier with any other key
/// is left to its own parts.
bool has_only_batched_keys(const TierSpec& tier) {
  static const std::set<std::string_view> known = {
      "count",   "next",    "capacity", "policy",   "protocol", "write", "volatile", "partition",
      "index",   "preset",  "cost",     "price",    "device",   "link",  "host",     "fill",
      "sharing", "backlog", "spread",   "valid_by", "allocate", "queue", "cgroup",   "io_cost"};
  return std::ranges::all_of(keys::tier(), [&](const Parameter& key) {
    return known.contains(key.name) || !tier.keys.given(key.name);
  });
}

/// Whether it only keeps what passes through it, and sends down only misses, writes and dirty victims.
bool is_plain(Tier& tier) {
  const CacheTier* const own = tier.as_cache();
  if (own == nullptr) return true;
  const bool holds_back =
      own->writes_back && own->agents.empty() && !own->slots.is_log() && !own->flusher.is_above_volatile;
  return has_only_batched_keys(own->spec) && (own->spec.write == WritePolicy::through || holds_back) &&
         !own->exclusion.rules.exclusive && !own->exclusion.rules.demotes && !own->counts_evictions &&
         !own->filter;
}

void add_arrivals(TierCounters& sum, const TierCounters& more) {
  sum.reads += more.reads;
  sum.read_hits += more.read_hits;
  sum.writes += more.writes;
  sum.object_reads += more.object_reads;
  sum.object_hits += more.object_hits;
}

}  // namespace

Tier* Cascade::top_in(Hierarchy& hierarchy) {
  const Scenario& scenario = hierarchy.scenario();
  if (!scenario.has_fixed_paths()) return nullptr;
  const Topology& topology = hierarchy.topology();
  const auto suits = [&](Tier* top) {
    const auto interferes = [&](Tier* tier) {
      const CacheTier* const own = tier->as_cache();
      return own != nullptr && (own->exclusion.rules.exclusive || own->exclusion.rules.demotes) &&
             topology.root(own->index) == topology.root(top->index) &&
             topology.height(own->index) > topology.height(top->index) &&
             topology.height(own->spec.below.front()) <= topology.height(top->index);
    };
    for (Tier* tier = top; tier != nullptr; tier = tier->next) {
      if (!is_plain(*tier)) return false;
    }
    return topology.streams_through(top->index).size() == scenario.streams.size() &&
           std::ranges::none_of(hierarchy.tiers(), interferes);
  };
  Tier* top = &hierarchy.top_of(0, 0);
  while (top != nullptr && !suits(top)) top = top->next;
  return top;
}

Cascade::Cascade(Hierarchy& hierarchy, Tier& top) : hierarchy_(hierarchy), top_(top) {
  Tier* tier = &top;
  while (tier != nullptr && (tier->as_cache() == nullptr || !tier->as_cache()->writes_back))
    tier = tier->next;
  if (tier != nullptr) below_ = std::make_unique<Cascade>(hierarchy, *tier->next);
}

void Cascade::submit(Operation& op) {
  if (!has_stopped_ && moves_data(op.access.op) && !op.forced && !op.was_safe)
    return add(op.access, op.owner.counted ? op.owner.counters : nullptr);
  if (!has_stopped_) flush();
  // A discard leaves spares in the caches, which a cascade cannot take.
  has_stopped_ = has_stopped_ || op.access.op == Op::discard;
  top_.submit(op);
}

void Cascade::issue(std::span<const Turn> turns) {
  for (std::size_t i = 0; i < turns.size();) {
    const Turn first = turns[i];
    StreamCounters& own = hierarchy_.runtime().streams[first.stream];
    TierCounters* const counters = first.counted ? own.tiers.data() : nullptr;
    const bool has_objects = hierarchy_.scenario().streams[first.stream].objects;
    RequestCounters run;
    for (; i < turns.size() && turns[i].stream == first.stream && turns[i].counted == first.counted; ++i) {
      const Request& request = *turns[i].request;
      run.add_transfer(request);
      add(request.first, request.op, request.hints, first.stream, has_objects ? request.blocks : 1, counters);
      for (std::uint32_t block = 1; block < request.blocks && !has_objects; ++block)
        add(request.first.plus(block), request.op, request.hints, first.stream, 1, counters);
    }
    first.counted ? void(own.requests += run) : void(own.warmup_requests += run.requests());
  }
  flush();
}

[[gnu::noinline]] void Cascade::flush() {
  for (Tier* tier = &top_;; tier = tier->next) {
    CacheTier* const own = tier->as_cache();
    const std::span accesses = std::span(accesses_).first(size_);
    for (std::size_t i = 0; tier->tap && i < size_; ++i) tier->tap(accesses[i], counters_[i] != nullptr);
    if (own != nullptr && own->future != nullptr) own->future->arrive(accesses);
    if (own != nullptr && own->writes_back) {
      absorb(*own);
      break;
    }
    tier->cache ? tier->cache->entries.replay(accesses, std::span(hits_).first(size_)) : hits_.fill(true);
    const bool counts_store = tier->cache && !tier->next->cache && !tier->next->tap;
    count(*tier, counts_store);
    if (counts_store || !tier->cache) break;
    keep_misses_and_writes();
  }
  size_ = 0;
}

[[gnu::flatten]] void Cascade::absorb(CacheTier& tier) {
  Contents& cache = *tier.cache;
  const auto decide = [&](std::size_t i) {
    const Access& access = accesses_[i];
    Slot slot = cache.find(access.key);
    hits_[i] = slot != Slot::none;
    if (slot != Slot::none && access.op == Op::write && !tier.slots.rewrites_in_place(slot, access))
      cache.remove({std::exchange(slot, Slot::none)}, access);
    if (slot != Slot::none) {
      cache.hit(slot, access);
    } else {
      slot = take_miss(tier, access, counters_[i]);
    }
    if (access.op != Op::write || slot == Slot::none) return;
    cache.make_dirty({slot}, {});
    tier.flusher.on_dirty({access.key, {1}});
    tier.slots.origin(slot) = Provenance::of(access);
  };
  const auto load = [&](std::size_t i) { cache.preload(accesses_[i].key, accesses_[i].key.hash()); };
  const auto load_entry = [&](std::size_t i) {
    cache.entries.preload_entry(accesses_[i].key, accesses_[i].key.hash());
  };
  cache.entries.is_large() ? pipeline<8>(size_, load, load_entry, decide) : pipeline<0>(size_, decide);
  count(tier, false);
  below_->flush();
}

Slot Cascade::take_miss(CacheTier& tier, const Access& access, TierCounters* counters) {
  Contents& cache = *tier.cache;
  const Admission admission = cache.admit(access);
  const bool passes = access.op != Op::write || !admission || admission.writes_through;
  if (passes) below_->add(access.key, access.op, *access.hints, access.stream, access.size, counters);
  if (!admission) return Slot::none;
  for (Slot victim = cache.choose_victim(access, admission); victim != Slot::none;
       victim = cache.next_victim(access, admission)) {
    if (cache.is_dirty(victim)) {
      const auto size = static_cast<std::uint32_t>(cache.size_of({victim}).count);
      if (counters != nullptr) counters[tier.column].write_backs += size;
      const Provenance origin = tier.slots.origin(victim);
      const Hints hints = origin.hints_of_write(WriteHint::synch);
      below_->add({.key = cache.key_of(victim),
                   .hints = &hints,
                   .stream = origin.stream,
                   .op = Op::write,
                   .size = size},
                  counters);
    }
    cache.erase({victim});
  }
  const Slot slot = cache.insert(access);
  return passes ? Slot::none : slot;
}

void Cascade::count(const Tier& tier, bool counts_store) {
  for (std::size_t i = 0, all = size_; i < all;) {
    TierCounters* const stream = counters_[i];
    TierCounters own;
    std::uint64_t blocks = 0;
    for (; i < all && counters_[i] == stream; ++i) {
      const std::uint64_t size = accesses_[i].size;
      const std::uint64_t read = accesses_[i].op == Op::read ? 1 : 0;
      const std::uint64_t hit = read & (hits_[i] ? 1U : 0U);
      blocks += size;
      own.object_reads += read;
      own.object_hits += hit;
      own.reads += read * size;
      own.read_hits += hit * size;
    }
    own.writes = blocks - own.reads;
    if (stream == nullptr) continue;
    add_arrivals(stream[tier.column], own);
    if (!counts_store) continue;
    own.reads = own.read_hits = own.reads - own.read_hits;
    add_arrivals(stream[0], own);
  }
}

void Cascade::keep_misses_and_writes() {
  std::size_t kept = 0;
  for (std::size_t i = 0, all = size_; i < all; ++i) {
    const bool is_served = hits_[i] && accesses_[i].op == Op::read;
    accesses_[kept] = accesses_[i];
    counters_[kept] = counters_[i];
    kept += is_served ? 0U : 1U;
  }
  size_ = kept;
}

}  // namespace tiersim
