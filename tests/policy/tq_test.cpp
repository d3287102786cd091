#include <cmath>
#include <map>
#include <numeric>

#include "support/plain_cache.hpp"
#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

struct PlainTq : PlainCache {
  explicit PlainTq(bool reads) : admits_reads(reads) {}

  double distance(Block block) {
    const std::vector<double>& seen = distances[block];
    return seen.empty() ? INFINITY
                        : std::accumulate(seen.begin(), seen.end(), 0.0) / static_cast<double>(seen.size());
  }

  void evict() {
    const auto predicted = [&](Block block) {
      return std::pair(written[block] + distance(block), -written[block]);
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
    if (!hit && !out.has(block)) {
      distances.erase(block);
      written.erase(block);
    }
    if (reads && written.contains(block)) {
      distances[block].push_back(now - written.extract(block).mapped());
      if (out.take(block)) out.push_back(block);
    }
    if (!evicting && (reads ? !hit && full && (low.empty() || !admits_reads) : hit || full)) return hit;
    out.take(block);
    if (!hit && full) evict();
    remove(block);
    (evicting ? high : low).push_back(block);
    if (evicting) written[block] = now;
    return hit;
  }

  void remove(Block block) override {
    low.take(block);
    high.take(block);
  }

  bool admits_reads;
  PlainList low, high, out;
  std::map<Block, std::vector<double>> distances;
  std::map<Block, double> written;
  double now = 0;
};

class Tq : public Sandbox {
 protected:
  double hits(int capacity, const std::string& rows) const {
    return run(count_mode + chain({"policy = 'tq'\ncapacity = " + std::to_string(capacity)}) +
               stream(trace("op,block,write_hint\n" + rows)))["tiers.l1.read_hits"];
  }
  static std::string written(int block) { return "W," + std::to_string(block) + ",replace\n"; }
  static std::string read(int block) { return "R," + std::to_string(block) + ",\n"; }
};

TEST_F(Tq, MatchesThePlainModel) {
  for (const bool admits : {true, false})
    expect_same_as<PlainTq>({"tq", {{"admit_reads", admits}}, false}, admits);
}

TEST_F(Tq, AReadOfAnEvictedBlockGivesADistance) {
  const std::string evicted = written(1) + written(2) + written(3);
  const std::string pressed = written(1) + written(4) + written(5) + read(1);
  EXPECT_EQ(hits(2, evicted + read(1) + pressed), 1);
  EXPECT_EQ(hits(2, evicted + pressed), 0);
}

TEST_F(Tq, BlocksThatAreNeverReadDoNotStay) {
  std::string rows = written(1) + written(2);
  for (int block = 10; block < 50; block += 2)
    rows += written(block) + written(block + 1) + read(block) + read(block + 1);
  EXPECT_EQ(hits(2, rows), 40);
}

}  // namespace
}  // namespace tiersim::test
