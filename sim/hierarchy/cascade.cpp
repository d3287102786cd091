#include "tiersim/hierarchy/cascade.hpp"

#include <algorithm>

namespace tiersim {

bool Cascade::suits(const Hierarchy& hierarchy) {
  const Tier* top = hierarchy.entrances().front().tier;
  for (const Tier* tier = top; tier->cache; tier = tier->next) {
    if (!tier->is_plain()) return false;
  }
  return std::ranges::all_of(hierarchy.entrances(),
                             [&](const Entrance& entrance) { return entrance.tier == top; });
}

void Cascade::issue(std::span<const Turn> turns) {
  for (const Turn& turn : turns) {
    const Request& request = *turn.request;
    StreamCounters* counters = turn.counted ? &hierarchy_.entrance(turn.stream).counters : nullptr;
    if (counters != nullptr) {
      counters->requests.add(request.op, request.blocks);
    } else {
      ++hierarchy_.entrance(turn.stream).counters.warmup_requests;
    }
    for (std::uint32_t block = 0; block < request.blocks; ++block) {
      counters_[size_] = counters;
      accesses_[size_] = {
          .key = request.first.plus(block), .hints = &request.hints, .stream = turn.stream, .op = request.op};
      if (++size_ == batch_size) flush();
    }
  }
  flush();
}

void Cascade::flush() {
  for (const Tier* tier = hierarchy_.entrances().front().tier;; tier = tier->next) {
    const std::span accesses = std::span(accesses_).first(size_);
    for (std::size_t i = 0; tier->tap && i < size_; ++i) tier->tap(accesses[i], counters_[i] != nullptr);
    if (!tier->cache) break;
    if (tier->future != nullptr) tier->future->arrive(accesses);
    tier->cache->replay(accesses, std::span(hits_).first(size_));
    pass_on(tier->height);
  }
  hits_.fill(true);
  pass_on(0);
  size_ = 0;
}

void Cascade::pass_on(std::uint32_t height) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < size_;) {
    StreamCounters* const stream = counters_[i];
    const std::size_t first = i;
    std::uint64_t reads = 0;
    std::uint64_t read_hits = 0;
    for (; i < size_ && counters_[i] == stream; ++i) {
      const std::uint64_t read = accesses_[i].op == Op::read ? 1 : 0;
      const std::uint64_t served = read & (hits_[i] ? 1U : 0U);
      reads += read;
      read_hits += served;
      accesses_[kept] = accesses_[i];
      counters_[kept] = stream;
      kept += 1 - served;
    }
    if (stream == nullptr) continue;
    TierCounters& count = stream->tiers[height];
    count.reads += reads;
    count.read_hits += read_hits;
    count.writes += i - first - reads;
  }
  size_ = kept;
}

}  // namespace tiersim
