#include "tiersim/hierarchy/cascade.hpp"

#include <algorithm>

namespace tiersim {

const Tier* Cascade::top_in(Hierarchy& hierarchy) {
  const Scenario& scenario = hierarchy.scenario();
  if (!scenario.has_fixed_paths()) return nullptr;
  const Topology& topology = hierarchy.topology();
  const auto suits = [&](const Tier* top) {
    const auto passes = [&](const Entrance& entrance) {
      const Tier* tier = entrance.first.tier;
      while (tier != nullptr && tier != top) tier = tier->next;
      return tier == top;
    };
    const auto interferes = [&](const Tier& tier) {
      return (tier.below.exclusive || tier.below.demotes) &&
             topology.root(tier.index) == topology.root(top->index) && tier.height > top->height &&
             topology.height(scenario.tiers[tier.index].below.front()) <= top->height;
    };
    for (const Tier* tier = top; tier->cache; tier = tier->next) {
      if (!tier->is_plain()) return false;
    }
    return std::ranges::all_of(hierarchy.entrances(), passes) &&
           std::ranges::none_of(hierarchy.tiers(), interferes);
  };
  const Tier* top = hierarchy.entrances().front().first.tier;
  while (top != nullptr && !suits(top)) top = top->next;
  return top;
}

Cascade::Cascade(Hierarchy& hierarchy, const Tier& top) : hierarchy_(hierarchy), top_(top) {
  const Tier* tier = &top;
  while (tier->cache && tier->write != WritePolicy::back) tier = tier->next;
  if (tier->cache) below_ = std::make_unique<Cascade>(hierarchy, *tier->next);
}

void Cascade::issue(std::span<const Turn> turns) {
  for (std::size_t i = 0; i < turns.size();) {
    const Turn first = turns[i];
    StreamCounters& own = hierarchy_.entrance(first.stream).counters;
    StreamCounters* const counters = first.counted ? &own : nullptr;
    RequestCounters run;
    for (; i < turns.size() && turns[i].stream == first.stream && turns[i].counted == first.counted; ++i) {
      const Request& request = *turns[i].request;
      run.add_transfer(request);
      add(request.first, request.op, request.hints, first.stream, counters);
      for (std::uint32_t block = 1; block < request.blocks; ++block)
        add(request.first.plus(block), request.op, request.hints, first.stream, counters);
    }
    first.counted ? void(own.requests += run) : void(own.warmup_requests += run.requests());
  }
  flush();
}

[[gnu::noinline]] void Cascade::flush() {
  for (const Tier* tier = &top_;; tier = tier->next) {
    const std::span accesses = std::span(accesses_).first(size_);
    for (std::size_t i = 0; tier->tap && i < size_; ++i) tier->tap(accesses[i], counters_[i] != nullptr);
    if (tier->future != nullptr) tier->future->arrive(accesses);
    if (tier->cache && tier->write == WritePolicy::back) {
      absorb(hierarchy_.tiers()[tier->index]);
      break;
    }
    tier->cache ? tier->cache->replay(accesses, std::span(hits_).first(size_)) : hits_.fill(true);
    const bool counts_store = tier->height == 1 && !tier->next->tap;
    count(*tier, counts_store);
    if (counts_store || !tier->cache) break;
    keep_misses_and_writes();
  }
  size_ = 0;
}

[[gnu::flatten]] void Cascade::absorb(Tier& tier) {
  Cache& cache = *tier.cache;
  const auto decide = [&](std::size_t i) {
    const Access& access = accesses_[i];
    Slot slot = cache.find(access.key);
    hits_[i] = slot != Slot::none;
    if (slot != Slot::none) {
      cache.hit(slot, access);
    } else {
      slot = take_miss(tier, access, counters_[i]);
    }
    if (access.op != Op::write || slot == Slot::none) return;
    cache.make_dirty(slot, {});
    tier.origins[slot] = Provenance::of(access);
  };
  const auto load = [&](std::size_t i) { cache.prefetch(accesses_[i].key, accesses_[i].key.hash()); };
  const auto load_entry = [&](std::size_t i) {
    cache.prefetch_entry(accesses_[i].key, accesses_[i].key.hash());
  };
  cache.is_large() ? pipeline<8>(size_, load, load_entry, decide) : pipeline<0>(size_, decide);
  count(tier, false);
  below_->flush();
}

Slot Cascade::take_miss(Tier& tier, const Access& access, StreamCounters* counters) {
  Cache& cache = *tier.cache;
  const Admission admission = cache.admit(access);
  const bool passes = access.op != Op::write || !admission || admission.writes_through;
  if (passes) below_->add(access.key, access.op, *access.hints, access.stream, counters);
  if (!admission) return Slot::none;
  for (Slot victim = cache.choose_victim(access, admission); victim != Slot::none;
       victim = cache.next_victim(access, admission)) {
    if (cache.is_dirty(victim)) {
      if (counters != nullptr) ++counters->tiers[tier.column].write_backs;
      const Provenance origin = tier.origins[victim];
      const Hints hints = origin.hints_of_write(WriteHint::synch);
      below_->add(
          {.key = cache.blocks()[victim].key(), .hints = &hints, .stream = origin.stream, .op = Op::write},
          counters);
    }
    cache.erase(victim);
  }
  const Slot slot = cache.insert(access);
  return passes ? Slot::none : slot;
}

void Cascade::count(const Tier& tier, bool counts_store) {
  for (std::size_t i = 0; i < size_;) {
    StreamCounters* const stream = counters_[i];
    const std::size_t first = i;
    std::uint64_t reads = 0;
    std::uint64_t read_hits = 0;
    for (; i < size_ && counters_[i] == stream; ++i) {
      const std::uint64_t read = accesses_[i].op == Op::read ? 1 : 0;
      reads += read;
      read_hits += read & (hits_[i] ? 1U : 0U);
    }
    if (stream == nullptr) continue;
    TierCounters& count = stream->tiers[tier.column];
    count.reads += reads;
    count.read_hits += read_hits;
    count.writes += i - first - reads;
    if (!counts_store) continue;
    TierCounters& store = stream->tiers[0];
    store.reads += reads - read_hits;
    store.read_hits += reads - read_hits;
    store.writes += i - first - reads;
  }
}

void Cascade::keep_misses_and_writes() {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    const bool served = (hits_[i] ? 1U : 0U) > (accesses_[i].op == Op::read ? 0U : 1U);
    accesses_[kept] = accesses_[i];
    counters_[kept] = counters_[i];
    kept += served ? 0 : 1;
  }
  size_ = kept;
}

}  // namespace tiersim
