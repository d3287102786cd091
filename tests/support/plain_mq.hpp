#pragma once

#include <array>
#include <map>

#include "support/plain_cache.hpp"

namespace tiersim::test {

struct PlainMq : PlainCache {
  static constexpr std::uint64_t lifetime = 7;

  explicit PlainMq(std::size_t ghosts_a_block) : ghosts(ghosts_a_block) {}

  bool holds(Block block) const { return expires.contains(block); }

  bool use(Block block) override {
    const bool hit = holds(block);
    if (hit) {
      remove(block);
    } else {
      if (!out.take(block)) frequency[block] = 0;
      if (expires.size() == capacity) {
        out.push_back(
            std::ranges::find_if(queues, [](const PlainList& queue) { return !queue.empty(); })->front());
        remove(out.back());
        if (out.size() > ghosts * capacity) out.take_oldest();
      }
    }
    std::size_t queue = 0;
    for (++frequency[block]; queue < 7 && 2U << queue <= frequency[block];) ++queue;
    queues.at(queue).push_back(block);
    expires[block] = ++now + lifetime;
    for (queue = 1; queue < 8; ++queue) {
      if (queues.at(queue).empty() || expires[queues.at(queue).front()] >= now) continue;
      queues.at(queue - 1).push_back(queues.at(queue).take_oldest());
      expires[queues.at(queue - 1).back()] = now + lifetime;
    }
    return hit;
  }

  void remove(Block block) override {
    for (PlainList& queue : queues) queue.take(block);
    expires.erase(block);
  }

  std::size_t ghosts;
  std::array<PlainList, 8> queues;
  PlainList out;
  std::map<Block, std::uint64_t> frequency;
  std::map<Block, std::uint64_t> expires;
  std::uint64_t now = 0;
};

}  // namespace tiersim::test
