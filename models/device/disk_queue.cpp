#include "tiersim/device/disk_queue.hpp"

#include <algorithm>

namespace tiersim {

bool DiskQueue::covers(const DiskIo& io) const {
  const Place place = at_or_after(io.address);
  return place != by_address_.end() && place->address == io.address && io_at(place).size >= io.size;
}

void DiskQueue::add(const DiskIo& io, Nanos now) {
  const std::uint32_t newest = entries_[0].older;
  const std::uint32_t added = entries_.add({io, now, arrivals_++, newest});
  entries_[newest].newer = entries_[0].older = added;
  by_address_.insert({io.address, platter_.spot_of(io.address), added, io.kind});
}

void DiskQueue::take(const Head& head, Nanos now, std::vector<DiskIo>& run) {
  run.clear();
  Bytes size = run.emplace_back(remove(choose(head, now))).size;
  const auto joins = [&](const DiskIo& io) {
    return io.kind == run.front().kind && size + io.size <= rules_.merge;
  };
  while (size < rules_.merge) {
    const Place after = at_or_after(run.back().address);
    if (after == by_address_.begin()) break;
    const Place place = before(after);
    if (io_at(place).end() != run.back().address || !joins(io_at(place))) break;
    size += run.emplace_back(remove(place)).size;
  }
  std::ranges::reverse(run);
  while (size < rules_.merge) {
    const Place place = at_or_after(run.back().end());
    if (place == by_address_.end() || place->address != run.back().end() || !joins(io_at(place))) break;
    size += run.emplace_back(remove(place)).size;
  }
}

DiskQueue::Place DiskQueue::choose(const Head& head, Nanos now) {
  if (rules_.scheduler == Scheduler::fcfs || size() < rules_.reorder_depth || overdue(now)) return oldest();
  if (head.buffered.count > 0) {
    const Place place = at_or_after(head.address - std::min(head.buffered, head.address));
    if (place != by_address_.end() && place->address < head.address && place->kind == IoKind::read)
      return place;
  }
  if (rules_.scheduler == Scheduler::sptf) return size() == 1 ? by_address_.begin() : soonest(head, now);
  return rules_.scheduler == Scheduler::sstf ? nearest(head) : next_in_sweep(head);
}

DiskQueue::Place DiskQueue::nearest(const Head& head) const {
  const Place ahead = at_or_after(head.address);
  if (ahead == by_address_.begin()) return ahead;
  const Place behind = before(ahead);
  if (ahead == by_address_.end()) return behind;
  return ahead->spot.track - head.spot.track <= head.spot.track - behind->spot.track ? ahead : behind;
}

DiskQueue::Place DiskQueue::next_in_sweep(const Head& head) {
  const Place ahead = at_or_after(head.address);
  if (ahead == by_address_.end()) inwards_ = false;
  if (ahead == by_address_.begin()) inwards_ = true;
  return inwards_ ? ahead : before(ahead);
}

// Most I/Os are ruled out by their angle alone, with the seek of a nearer one in place of their own.
DiskQueue::Place DiskQueue::soonest(const Head& head, Nanos now) const {
  constexpr std::size_t between_seeks = 8;
  const Place begin = by_address_.begin();
  const Place end = by_address_.end();
  const Nanos angle = platter_.angle_at(now);
  Place ahead = at_or_after(head.address);
  Place behind = ahead;
  const auto step_back = [&] {
    return behind == begin ? INT64_MAX : head.spot.track - (--behind)->spot.track;
  };
  const auto distance_ahead = [&] { return ahead == end ? INT64_MAX : ahead->spot.track - head.spot.track; };
  std::int64_t tracks_behind = step_back();
  std::int64_t tracks_ahead = distance_ahead();
  Place best = end;
  Nanos least{INT64_MAX};
  Nanos shortest_seek;
  for (std::size_t weighed = 1, count = std::min(size(), most_candidates); weighed <= count; ++weighed) {
    const bool forwards = tracks_ahead <= tracks_behind;
    const Place place = forwards ? ahead : behind;
    if (forwards) {
      ++ahead;
      tracks_ahead = distance_ahead();
    } else {
      tracks_behind = step_back();
    }
    const Nanos turn = platter_.spec().turn;
    Nanos passes = place->spot.angle - angle;
    passes += passes < shortest_seek ? turn : Nanos{};
    if (passes > least && weighed % between_seeks != 0) continue;
    const Nanos seek = seek_time(head.spot, place->spot, place->kind);
    shortest_seek = std::max(seek - rules_.write_settle, shortest_seek);
    if (shortest_seek > least) break;
    if (passes < seek) passes += turn * (((seek - passes).count - 1) / turn.count + 1);
    if (passes < least ||
        (passes == least && entries_[place->entry].arrival < entries_[best->entry].arrival)) {
      least = passes;
      best = place;
    }
  }
  return best;
}

DiskIo DiskQueue::remove(Place place) {
  const Entry entry = entries_.take(place->entry);
  entries_[entry.older].newer = entry.newer;
  entries_[entry.newer].older = entry.older;
  by_address_.erase(place);
  return entry.io;
}

}  // namespace tiersim
