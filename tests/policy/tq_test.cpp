#include <cmath>
#include <map>
#include <numeric>

#include "support/plain_cache.hpp"

namespace tiersim::test {
namespace {

struct PlainTq : PlainCache {
  double distance(Block block) {
    const std::vector<double>& seen = distances[block];
    return seen.empty() ? INFINITY
                        : std::accumulate(seen.begin(), seen.end(), 0.0) / static_cast<double>(seen.size());
  }

  void evict() {
    const auto predicted = [&](Block block) {
      return std::pair(written[block] + distance(block), written[block]);
    };
    const Block victim = low.empty() ? std::ranges::max(high, {}, predicted) : low.front();
    remove(victim);
    if (out.size() == capacity)
      out.take(*std::ranges::max_element(out, {}, [&](Block block) { return distance(block); }));
    out.push_back(victim);
  }

  bool use(Block block) override {
    ++now;
    const bool hit = low.has(block) || high.has(block);
    const bool reads = access.op == Op::read;
    const bool evicting =
        access.hints->write == WriteHint::synch || access.hints->write == WriteHint::replace;
    const bool full = low.size() + high.size() == capacity;
    if (!evicting && (reads ? !hit && full && low.empty() : hit || full)) return hit;
    if (!hit && !out.take(block)) distances.erase(block);
    if (!hit && full) evict();
    if (reads && high.has(block)) distances[block].push_back(now - written[block]);
    remove(block);
    (evicting ? high : low).push_back(block);
    written[block] = now;
    return hit;
  }

  void remove(Block block) override {
    low.take(block);
    high.take(block);
  }

  PlainList low, high, out;
  std::map<Block, std::vector<double>> distances;
  std::map<Block, double> written;
  double now = 0;
};

TEST(Tq, MatchesThePlainModel) { expect_same_as<PlainTq>({.policy = "tq", .with_removals = false}); }

}  // namespace
}  // namespace tiersim::test
