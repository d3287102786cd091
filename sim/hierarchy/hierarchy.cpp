#include "tiersim/hierarchy/hierarchy.hpp"

#include <algorithm>
#include <set>

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/coherence.hpp"
#include "tiersim/hierarchy/failures.hpp"
#include "tiersim/hierarchy/store.hpp"
#include "tiersim/hierarchy/timed_parts.hpp"

namespace tiersim {
namespace {

std::vector<bool> idle_tiers(const Scenario& scenario, const Topology& topology, const Futures& futures) {
  std::vector<bool> idle(scenario.tiers.size());
  for (const std::size_t tier : topology.top_down()) {
    if (const auto future = futures.find(tier); future != futures.end() && future->second.recording())
      idle[tier] = true;
    for (const std::size_t next : scenario.tiers[tier].nexts()) idle[next] = idle[next] || idle[tier];
  }
  return idle;
}

}  // namespace

Hierarchy::Hierarchy(const Scenario& scenario, const Topology& topology, const CacheFactory& cache_factory,
                     Futures& futures, bool keeps_versions)
    : runtime_(scenario, cache_factory.volumes()),
      topology_(topology),
      idle_(idle_tiers(scenario, topology, futures)),
      routers_by_tier_(scenario.tiers.size()) {
  runtime_.keeps_versions = keeps_versions;
  runtime_.uncounted.resize(scenario.tiers.size());
  for (std::size_t stream = 0; stream < scenario.streams.size(); ++stream)
    runtime_.streams.push_back({.tiers = std::vector<TierCounters>(topology.columns(stream))});
  std::vector<std::shared_ptr<TierProbe>> probes(scenario.tiers.size());
  for (std::size_t index = 0; index < probes.size(); ++index)
    probes[index] = std::make_shared<TierProbe>(runtime_, index);
  std::vector<std::unique_ptr<Contents>> caches =
      cache_factory.make_caches(idle_, {probes.begin(), probes.end()});
  for (std::size_t index = 0; index < scenario.tiers.size(); ++index) {
    const auto future = futures.find(index);
    if (scenario.tiers[index].is_store()) {
      tiers_.push_back(std::make_unique<Store>(runtime_, topology, index));
    } else if (scenario.tiers[index].is_empty()) {
      tiers_.push_back(std::make_unique<EmptyTier>(runtime_, topology, index, std::move(caches[index])));
    } else {
      tiers_.push_back(std::make_unique<CacheTier>(
          runtime_, topology, index,
          CacheTier::Setup{std::move(caches[index]), probes[index], cache_factory,
                           future != futures.end() ? &future->second : nullptr, idle_[index]}));
    }
    runtime_.tiers.push_back(tiers_.back().get());
  }
  for (Tier* tier : tiers()) {
    if (!tier->spec.next) continue;
    tier->next = tiers()[*tier->spec.next];
    if (const CacheTier* cache = tier->as_cache();
        cache != nullptr && cache->exclusion.rules.demotes && tier->next->cache)
      tier->cache->entries.preload_victims_in(tier->next->cache->entries);
  }
  add_branches();
  failures_ = std::make_unique<Failures>(runtime_, branches_);
  coherence_ = Coherence::make(runtime_, topology);
  runtime_.coherence = coherence_.get();
  connect();
}

Hierarchy::~Hierarchy() = default;

void Hierarchy::add_branches() {
  std::vector<std::size_t> ways_in(tiers_.size());
  for (const Tier* tier : tiers()) {
    if (tier->next != nullptr) ++ways_in[tier->next->index];
  }
  std::map<const ForkSpec*, Branches*> made;
  for (Tier* tier : tiers()) {
    if (!tier->spec.fork) continue;
    Branches*& branches = made[tier->spec.fork.get()];
    if (branches == nullptr) {
      std::vector<std::vector<Tier*>> chains;
      for (const std::size_t top : tier->spec.nexts()) {
        std::vector<Tier*>& own = chains.emplace_back(1, tiers()[top]);
        while (own.back()->next != nullptr && ways_in[own.back()->next->index] == 1)
          own.push_back(own.back()->next);
      }
      branches = &branches_.emplace_back(*tier, std::move(chains));
    } else {
      branches->is_shared = true;
    }
    tier->branches = branches;
  }
  if (!branches_.empty()) find_upper_branches();
}

void Hierarchy::find_upper_branches() {
  std::vector<bool> sees_all(tiers_.size());
  for (const StreamSpec& stream : scenario().streams)
    std::fill_n(sees_all.begin() + static_cast<std::ptrdiff_t>(stream.at), stream.entrances, true);
  std::set<const Branches*> seen;
  for (const std::size_t index : topology_.top_down()) {
    Tier& tier = *tiers_[index];
    if (sees_all[index]) tier.upper_branches.clear();
    if (tier.next != nullptr) {
      std::ranges::copy(tier.upper_branches, std::back_inserter(tier.next->upper_branches));
      if (sees_all[index]) sees_all[tier.next->index] = true;
    }
    if (tier.branches == nullptr || !seen.insert(tier.branches).second) continue;
    for (Branch branch = 0; branch < tier.branches->size(); ++branch)
      tier.branches->top(branch).upper_branches.push_back({tier.branches, branch});
  }
}

void Hierarchy::connect(const Tier* batched) {
  const bool has_links = ops().is_timed();
  for (Tier* tier : tiers()) {
    Link* const link_in = has_links ? timed_parts_->link_in(tier->index) : nullptr;
    Link* const link_below = has_links ? timed_parts_->link_below(tier->index) : nullptr;
    tier->entrance =
        link_in != nullptr ? link_in : (coherence_ ? &coherence_->before(*tier->entry) : tier->entry);
    if (tier->next != nullptr) tier->below = link_below != nullptr ? link_below : tier->next->entry;
    if (tier->branches != nullptr) add_router(*tier);
    tier->preloaded.clear();
    // A cascade loads ahead for itself.
    for (Tier* own = tier; own != nullptr && own != batched; own = own->next) {
      const CacheTier* const cache = own->as_cache();
      if (cache != nullptr && (cache->cache->entries.is_large() || cache->future != nullptr))
        tier->preloaded.push_back({cache->cache.get(), cache->future});
    }
  }
}

void Hierarchy::add_router(Tier& tier) {
  std::vector<Router::Way> ways;
  std::vector<Port*> ports;
  for (Branch branch = 0; branch < tier.branches->size(); ++branch) {
    Link* const link = ops().is_timed() && branch < tier.spec.ports.size()
                           ? timed_parts_->port(tier.spec.ports[branch])
                           : nullptr;
    const Tier& top = tier.branches->top(branch);
    ways.push_back({ports.emplace_back(link != nullptr ? link : top.entry), link, top.cache.get()});
  }
  tier.below = routers_by_tier_[tier.index] =
      &routers_.try_emplace({tier.branches, std::move(ports)}, ops(), *tier.branches, std::move(ways))
           .first->second;
}

void Hierarchy::begin_timing(const Volumes& volumes, Network& network) {
  ops().set_timed(true);
  ops().clock().set({});
  runtime_.holds_clock = true;
  for (std::size_t stream = 0; stream < scenario().streams.size(); ++stream)
    runtime_.device_uses.emplace_back(topology_.columns(stream));
  timed_parts_ = std::make_unique<TimedParts>(runtime_, topology_, volumes, network, idle_);
  failures_->begin_timing(*timed_parts_);
  for (Tier* tier : tiers()) tier->arrived = 0;
  connect();
}

void Hierarchy::set_timed(bool is_timed) {
  ops().set_timed(is_timed);
  for (Tier* tier : tiers()) tier->set_timed(is_timed);
  connect();
}

void Hierarchy::begin_measuring() {
  for (const Branches& branches : branches_) {
    for (Copier* copier : branches.copiers()) copier->forget_copied();
  }
  for (Tier* tier : tiers()) {
    if (CacheTier* cache = tier->as_cache()) cache->begin_measuring();
  }
}

// Requests

Operation& Hierarchy::begin_request(const Request& request, std::uint32_t stream, bool counted,
                                    std::uint32_t client) {
  StreamCounters& counters = runtime_.streams[stream];
  if (counted) {
    counters.requests.add(request);
  } else if (moves_data(request.op)) {
    ++counters.warmup_requests;
  }
  if (request.op == Op::discard) counters.has_discarded = true;
  Operation& job = ops().make_job(runtime_.owner_for(stream, counted, client), request.first, request.op);
  if (request.ragged_start || request.ragged_end || request.forced) {
    job.access.partial = request.ragged_start;
    job.ragged_end = request.ragged_end;
    job.forced = request.forced;
  }
  job.blocks = request.blocks;
  if (is_flush(request.op)) [[unlikely]] {
    job.blocks = 0;
    job.of_volume = request.op == Op::fsync;
    job.access.op = Op::flush;
  }
  if (scenario().streams[stream].objects && moves_data(request.op))
    job.access.size = std::exchange(job.blocks, 1);
  job.hints = request.hints;
  job.tier = top_index(stream, request.hints.client);
  runtime_.latest = Version{static_cast<std::uint32_t>(runtime_.latest) + 1};
  job.version = runtime_.latest;
  return job;
}

/// A request that is bound to fail changes nothing.
[[gnu::noinline]] bool Hierarchy::can_serve(const Tier& top, const Operation& request) {
  if (top.is_remote) return true;
  for (std::uint32_t block = 0; moves_data(request.access.op) && block < request.blocks; ++block) {
    if (!top.can_serve(request.key().plus(block), request.access.op)) return false;
  }
  return !top.is_down;
}

void Hierarchy::submit(Operation& request) {
  Tier& top = *tiers()[request.tier];
  Link* const link =
      ops().is_timed() ? timed_parts_->link_of_stream(request.owner.stream, top.index) : nullptr;
  Port& entrance = link != nullptr ? *link : *top.entrance;
  if (runtime_.tiers_down > 0 && link == nullptr && !can_serve(top, request)) [[unlikely]] {
    request.status = Status::refused;
    return;
  }
  const Op kind = request.access.op;
  if (!moves_data(kind)) [[unlikely]] {
    ops().send(entrance, ops().forward(request));
    return runtime_.follow_ups.after_job();
  }
  const Version version = kind == Op::write ? request.version : Version{};
  for (std::uint32_t block = 0; block < request.blocks; ++block) {
    if (const std::uint32_t next = block + 1; next < request.blocks && block % Tier::preloaded_together == 0)
      top.preload(request.blocks - next, [&](std::size_t i) { return request.key().plus(next + i); });
    Operation& op = ops().child(request, kind);
    op.access.key.block += block;
    op.access.following = request.blocks - block - 1;
    op.access.partial =
        (request.access.partial && block == 0) || (request.ragged_end && op.access.following == 0);
    op.forced = request.forced;
    op.version = version;
    ops().send(entrance, op);
  }
  if (runtime_.follow_ups.any()) runtime_.follow_ups.after_request(request, topology_);
}

[[gnu::flatten]] void Hierarchy::serve(const Request& request, std::uint32_t stream, bool counted) {
  if (is_marker(request.op)) [[unlikely]] {
    return mark(request, stream);
  }
  Operation& job = begin_request(request, stream, counted, 0);
  submit(job);
  end_request(job);
  ops().release(job);
}

[[gnu::noinline]] void Hierarchy::mark(const Request& marker, std::uint32_t stream) const {
  topology_.for_each_from(top_index(stream, marker.hints.client), [&](std::size_t index) {
    if (const CacheTier* cache = tiers_[index]->as_cache(); cache != nullptr && cache->read_ahead)
      cache->read_ahead->prefetcher().on_marker({.hints = &marker.hints, .stream = stream, .op = marker.op});
  });
}

std::vector<StreamCounters> Hierarchy::finish() {
  for (Tier* tier : tiers()) {
    const CacheTier* const own = tier->as_cache();
    if (own == nullptr) continue;
    const Contents& cache = *own->cache;
    cache.entries.check();
    if (!own->writes_back) continue;
    cache.for_each_run([&](SlotRun run) {
      if (cache.is_dirty(run.first))
        runtime_.streams[own->slots.origin(run.first).stream].tiers[own->column].dirty_at_end +=
            cache.size_of(run).count;
    });
  }
  for (std::size_t stream = 0; stream < runtime_.streams.size(); ++stream) {
    if (scenario().streams[stream].objects) continue;
    for (TierCounters& count : runtime_.streams[stream].tiers) count.object_reads = count.object_hits = 0;
  }
  return std::move(runtime_.streams);
}

}  // namespace tiersim
