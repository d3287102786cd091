#include "tiersim/engine/lookahead.hpp"

#include "tiersim/hierarchy/hierarchy.hpp"

namespace tiersim {
namespace {

template <class T>
void preload_whole(const T& object) {
  constexpr std::size_t cache_line = 64;
  const auto bytes = std::as_bytes(std::span(&object, 1));
  for (std::size_t at = 0; at < bytes.size(); at += cache_line) preload(bytes[at]);
  preload(bytes.back());
}

/// The first tier beyond a placement that may have the block, or else the top.
const Tier& serving_tier(const Tier& top, BlockKey key) {
  const Tier* tier = &top;
  while (tier->next != nullptr) tier = tier->next;
  if (tier->fork == nullptr) return top;
  const std::span<const Branch> holders = tier->fork->holders(key);
  return holders.empty() ? top : tier->fork->tier(holders.front());
}

}  // namespace

[[gnu::noinline]] void Lookahead::look_along(const Ring<Scheduled>& lane, EventKind kind) {
  // A link's lane has the events of both directions, and only those that come back end a request.
  const std::size_t farthest = 3 * coming_.size();
  if (lane.size() <= farthest) return;
  if (kind == EventKind::issue) return expect(lane[farthest].subject);
  if (kind != EventKind::transfer_ends) return;
  const auto task_at = [&](std::size_t place) {
    return is_own_work(IoId{lane[place].subject}) ? TaskId::none : TaskId{lane[place].subject};
  };
  graph_.prefetch(task_at(farthest));
  const Task& task = graph_[task_at(farthest - 1)];
  preload_whole(stations_[task.station]);
  graph_.prefetch_edge(task_at(farthest - 1));
  if (task.awaited && !task.for_agent) expect(task.client);
  graph_.prefetch(graph_.follower(task_at(4)));
  if (const Task& next = graph_[graph_.follower(task_at(2))]; next.role == Task::Role::transfer)
    preload_whole(stations_[next.station]);
  if (const Task& next = graph_[graph_.follower(task_at(0))]; next.role == Task::Role::transfer) {
    if (const Device* device = stations_[next.station].device.get()) preload(*device);
  }
}

void Lookahead::expect(std::uint32_t client) {
  ++expected_;
  at_stage(0) = {&issuers_[client]};
  preload_whole(*at_stage(0).client);
  const auto door_of = [&](const Coming& coming) -> const Door& {
    return hierarchy_.entrance(coming.client->stream()).door_of(coming.client->number());
  };
  if (Coming& coming = at_stage(1); coming.client != nullptr && (coming.request = coming.client->in_hand())) {
    preload_whole(*coming.request);
    preload(door_of(coming));
  }
  if (Coming& coming = at_stage(2); coming.request != nullptr) {
    coming.key = coming.request->first;
    preload_whole(*(coming.tier = door_of(coming).tier));
  }
  const auto load_counters = [&](const Coming& coming) {
    preload(hierarchy_.entrance(coming.client->stream()).counters.tiers[coming.tier->column]);
  };
  if (Coming& coming = at_stage(3); coming.tier != nullptr) {
    load_counters(coming);
    preload_whole(*(coming.tier = &serving_tier(*coming.tier, coming.key)));
  }
  if (Coming& coming = at_stage(4); coming.tier != nullptr && !coming.tier->cache) coming.tier = nullptr;
  if (const Coming& coming = at_stage(4); coming.tier != nullptr) {
    preload_whole(*coming.tier->cache);
    load_counters(coming);
  }
  if (const Coming& coming = at_stage(5); coming.tier != nullptr) {
    coming.tier->cache->blocks().prefetch(coming.key);
    preload(coming.tier->cache->policy());
  }
  if (const Coming& coming = at_stage(6); coming.tier != nullptr)
    coming.tier->cache->blocks().prefetch_entry(coming.key);
}

}  // namespace tiersim
