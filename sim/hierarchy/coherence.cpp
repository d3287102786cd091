#include "tiersim/hierarchy/coherence.hpp"

#include <algorithm>
#include <map>

#include "tiersim/hierarchy/cache_tier.hpp"
#include "tiersim/hierarchy/topology.hpp"

// A visit is a child of the operation that it is for. It goes through the peers one by one, and its `count`
// says how far it has come.

namespace tiersim {
namespace {

/// By space, from the top down.
std::map<std::string, std::vector<CacheTier*>> holders_of_spaces(Runtime& runtime, const Topology& topology) {
  std::map<std::string, std::vector<CacheTier*>> holders;
  for (const std::size_t tier : topology.top_down()) {
    CacheTier* const cache = runtime.tiers[tier]->as_cache();
    for (const std::size_t stream : topology.streams_through(tier)) {
      const auto& space = runtime.scenario.streams[stream].space;
      if (!space || cache == nullptr) continue;
      std::vector<CacheTier*>& own = holders[*space];
      if (own.empty() || own.back() != cache) own.push_back(cache);
    }
  }
  return holders;
}

}  // namespace

Coherence::Coherence(Runtime& runtime) : runtime_(runtime), ops_(runtime.ops), writes_(ops_) {}

std::unique_ptr<Coherence> Coherence::make(Runtime& runtime, const Topology& topology) {
  auto holders = holders_of_spaces(runtime, topology);
  bool any = false;
  const auto find_peers = [&](const std::string& space, std::size_t entrance) {
    Peers peers{holders[space]};
    std::vector<bool> is_own(runtime.tiers.size());
    topology.for_each_from(entrance, [&](std::size_t tier) {
      const CacheTier* const cache = runtime.tiers[tier]->as_cache();
      is_own[tier] = true;
      if (runtime.tiers[tier]->spec.fetches_for_partial_writes) peers.fetches_for_partial_writes = true;
      if (cache != nullptr && cache->is_volatile) peers.is_volatile = true;
    });
    std::erase_if(peers.caches, [&](const CacheTier* peer) { return is_own[peer->index]; });
    for (CacheTier* peer : peers.caches) any = peer->is_peer = true;
    return std::make_shared<const Peers>(std::move(peers));
  };
  auto coherence = std::make_unique<Coherence>(runtime);
  std::map<std::pair<std::string, std::size_t>, std::shared_ptr<const Peers>> known;
  for (const StreamSpec& stream : runtime.scenario.streams) {
    auto& own = coherence->peers_.emplace_back();
    for (std::size_t tier = stream.at; stream.space && tier < stream.at + stream.entrances; ++tier) {
      auto& peers = known[{*stream.space, tier}];
      own.push_back(peers ? peers : peers = find_peers(*stream.space, tier));
    }
  }
  return any ? std::move(coherence) : nullptr;
}

Port& Coherence::before(Port& tier) { return entrances_.try_emplace(&tier, *this, tier).first->second; }

const Coherence::Peers* Coherence::peers_of(const Operation& op) const {
  const auto& own = peers_[op.owner.stream];
  return own.empty() ? nullptr : own[op.access.hints->client % own.size()].get();
}

bool Coherence::is_being_written(const BlockKey& key) const { return ops_.pending(writes_.find(key).first); }

void Coherence::Entrance::submit(Operation& op) {
  Operations& ops = owner_.ops_;
  const Peers* const peers = owner_.peers_of(op);
  if (peers == nullptr || op.access.op == Op::flush) return tier_.submit(op);
  if (op.access.op == Op::discard) {
    ops.send(tier_, ops.forward(op));
    for (CacheTier* peer : peers->caches) peer->discard(op);
    return;
  }
  if (op.access.op == Op::write && ops.is_timed() && !peers->caches.empty()) {
    const OpRef all = ops.both(op, op.ref, owner_.writes_.find(op.key()).first, Wait::order);
    owner_.writes_[op.key()].first = all;
  }
  Operation& visit = ops.child(op, op.access.op);
  visit.access.partial = op.access.partial;
  owner_.visit_peers(visit);
  ops.release(visit);
  op.is_waiting() ? op.then<&Entrance::pass_on>(this) : pass_on(op);
}

void Coherence::Entrance::pass_on(Operation& op) {
  if (op.failed()) return;
  if (op.access.op != Op::write) return tier_.submit(op);
  owner_.ops_.send(tier_, owner_.ops_.forward(op));
  if (op.is_waiting() || op.marked || owner_.ops_.is_timed()) op.then<&Coherence::end_write>(&owner_);
}

void Coherence::visit_peers(Operation& visit) {
  const Peers& peers = *peers_of(visit);
  // The write-back that a read has waited for may have been undone.
  if (visit.count > 0 && visit.access.op != Op::write &&
      peers.caches[visit.count - 1]->write_buffer.undone != visit.epoch)
    --visit.count;
  while (visit.count < peers.caches.size() && !visit.is_waiting() && !visit.failed())
    meet(visit, peers, *peers.caches[visit.count++]);
  if (!visit.is_waiting() && visit.access.op != Op::write) {
    ops_.wait(visit, writes_.find(visit.key()).second, Wait::order);
    visit.count = 0;
  }
  if (visit.is_waiting()) visit.then<&Coherence::visit_peers>(this);
}

void Coherence::meet(Operation& visit, const Peers& peers, CacheTier& peer) {
  const bool writes = visit.access.op == Op::write;
  visit.epoch = peer.write_buffer.undone;
  if (!writes && !peer.writes_back && !ops_.is_timed()) return;
  const Slot slot = peer.writes_back ? peer.cache->find(visit.key()) : Slot::none;
  if (slot != Slot::none && peer.cache->is_dirty(slot)) {
    // A write needs the old data for the rest of its block, or if that is safe and the new data will not be.
    const bool is_needed = !writes || (visit.access.partial && peers.fetches_for_partial_writes) ||
                           (peers.is_volatile && !peer.is_volatile);
    if (is_needed && !peer.is_down) {
      write_back(visit, peer, slot);
    } else if (!writes) {
      visit.status = Status::refused;
    } else {
      visit.parent->marked = true;
      const OpRef all = ops_.both(visit, visit.parent->ref, writes_.find(visit.key()).second, Wait::order);
      if (ops_.is_timed()) writes_[visit.key()].second = all;
    }
  }
  ops_.wait(visit, peer.write_buffer.barrier(visit.key()), Wait::order);
  if (!writes) return;
  if (peer.future != nullptr) peer.future->invalidate(visit.key());
  peer.slots.drop(visit.access);
}

/// The work is booked to the stream that dirtied the block, whose tier this is.
void Coherence::write_back(const Operation& visit, CacheTier& peer, Slot slot) {
  Operation& cause = ops_.spawn(visit, Op::write);
  cause.owner.stream = peer.slots.origin(slot).stream;
  cause.owner.counters = runtime_.owner_for(cause.owner.stream, visit.owner.counted).counters;
  peer.write_buffer.write_back(cause, {slot}, WriteHint::recov, Urgency::foreground);
  ops_.release(cause);
}

/// Peers may have fetched the old data while the write was on its way.
void Coherence::end_write(Operation& write) {
  if (write.failed() && write.marked)
    runtime_.losses.add(write.key(), write.size(), ops_.now(), write.owner.counted);
  if (!ops_.is_timed()) return;
  for (CacheTier* peer : peers_of(write)->caches) {
    const Slot slot = peer->cache->find(write.key());
    if (slot == Slot::none || !peer->cache->is_dirty(slot)) peer->slots.drop(write.access);
  }
}

bool Coherence::recall(const Operation& read) {
  if (peers_of(read) == nullptr) return true;
  Operation& visit = ops_.spawn(read, Op::read);
  visit.keep_hints(*read.access.hints);
  visit_peers(visit);
  const bool is_reachable = !visit.failed();
  ops_.release(visit);
  return is_reachable;
}

/// The tier is in the midst of a decision, into which no write-back may come. So the visit begins after it.
[[gnu::noinline]] void Coherence::recall_before(Operation& fetch) {
  const Peers* const peers = peers_of(fetch);
  if (peers == nullptr || fetch.owner.skips_coherence) return;
  const auto has_later_data = [&](CacheTier* peer) {
    const Slot slot = peer->writes_back ? peer->cache->find(fetch.key()) : Slot::none;
    return (slot != Slot::none && peer->cache->is_dirty(slot)) ||
           ops_.pending(peer->write_buffer.barrier(fetch.key()));
  };
  if (!ops_.pending(writes_.find(fetch.key()).second) && std::ranges::none_of(peers->caches, has_later_data))
    return;
  Operation& visit = ops_.child(fetch, Op::read);
  visit.then<&Coherence::visit_peers>(this);
  ops_.release_later(visit);
}

}  // namespace tiersim
