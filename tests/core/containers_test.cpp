#include <map>
#include <set>

#include "support/plain_cache.hpp"
#include "support/property.hpp"
#include "support/sandbox.hpp"
#include "tiersim/core/earliest.hpp"
#include "tiersim/core/index_heap.hpp"
#include "tiersim/core/index_list.hpp"
#include "tiersim/core/ring.hpp"
#include "tiersim/core/slot_bits.hpp"

namespace tiersim::test {
namespace {

TEST(BlockTable, MatchesAMapThroughGrowthAndChurn) {
  BlockTable table(100);
  std::map<BlockKey, Slot> plain;
  Random random(7);
  for (int step = 0; step < 60'000; ++step) {
    // Strided blocks near 2^64, on several volumes.
    const BlockKey key{static_cast<std::uint32_t>(random.below(3)),
                       UINT64_MAX - (random.below(2'000) << 32U)};
    const Slot slot = table.find(key);
    ASSERT_EQ(slot, plain.contains(key) ? plain[key] : Slot::none);
    if (slot == Slot::none) {
      plain[key] = table.insert(key);
    } else if (random.chance(0.5)) {
      table.erase(slot);
      plain.erase(key);
    } else if (const BlockKey other = key.plus(1); !plain.contains(other)) {
      plain[other] = table.replace(slot, other, other.hash());
      plain.erase(key);
    }
  }
  std::size_t visited = 0;
  table.for_each([&](Slot slot) { visited += plain.at(table[slot].key()) == slot ? 1U : 0U; });
  EXPECT_EQ(visited, plain.size());
  EXPECT_EQ(table.size(), plain.size());
}

TEST(BlockTable, FindsKeysThatShareOneHome) {
  BlockTable table(100);
  std::map<BlockKey, Slot> plain;
  for (BlockKey key; plain.size() < 40; ++key.block) {
    if (key.hash() >> 56U == 0xFF) plain[key] = table.insert(key);  // The last bucket, so they wrap.
  }
  for (auto gone = plain.begin(); gone != plain.end(); gone = plain.erase(gone)) {
    for (const auto& [key, slot] : plain) ASSERT_EQ(table.find(key), slot);
    table.erase(gone->second);
    ASSERT_EQ(table.find(gone->first), Slot::none);
  }
}

TEST(ByteSearch, BothWaysFindExactlyTheEqualBytes) {
  Random random;
  for (int round = 0; round < 5000; ++round) {
    const std::uint64_t word = random.next();
    const std::uint64_t flips = random.next() & random.next() & each_byte * 0x81;
    std::uint32_t equal = 0;
    for (unsigned i = 0; i < 8; ++i) equal |= ((flips >> 8 * i & 0xFFU) == 0 ? 1U : 0U) << i;
    ASSERT_EQ(equal_bytes(word, word ^ flips), equal);
    ASSERT_EQ(equal_bytes_by_arithmetic(word, word ^ flips), equal);
  }
}

TEST(SlotArray, KeepsItsValuesAsItGrowsIntoHugePages) {
  constexpr std::uint64_t count = 1'200'000;
  SlotArray<std::uint64_t, std::uint64_t> array;
  for (std::uint64_t i = 0; i < count; i += 97) ASSERT_EQ(std::exchange(array[i], i + 1), 0U);
  for (std::uint64_t i = 0; i < count; i += 97) ASSERT_EQ(array[i], i + 1);
}

TEST(IndexList, MatchesAPlainList) {
  check_property([] {
    SidePlaces places;
    SideList list(places);
    PlainList plain;
    const auto slot = [](Block block) { return static_cast<Slot>(block); };
    for (const std::uint64_t number : any::numbers(240, 600)) {
      const Block block = number / 6 + 1;
      if (plain.take(block)) list.remove(slot(block));
      if (number % 6 < 3) {
        plain.push_back(block);
        list.push_newest(slot(block));
      } else if (number % 6 == 3) {
        plain.insert(plain.begin(), block);
        list.push_oldest(slot(block));
      } else if (number % 12 == 4 && !plain.empty()) {
        require(list.pop_oldest() == slot(plain.take_oldest()), "the oldest");
      } else if (number % 12 == 5 && !plain.empty()) {
        require(list.pop_newest() == slot(plain.back()), "the newest");
        plain.pop_back();
      }
    }
    PlainList order;
    for (Slot at = list.oldest(); at != Slot::none; at = list.newer(at))
      order.push_back(static_cast<Block>(at));
    require(order == plain && list.size() == plain.size(), "the order");
  });
}

TEST(IndexHeap, KeepsTheLeastOnTop) {
  check_property([] {
    IndexHeap<std::uint64_t> heap;
    std::map<Slot, std::uint64_t> plain;
    for (const std::uint64_t number : any::numbers(40'000, 300)) {
      const auto slot = static_cast<Slot>(number % 40 + 1);
      if (!plain.contains(slot)) {
        heap.push(slot, plain[slot] = number);
      } else if (number / 40 % 2 == 0) {
        heap.update(slot, plain[slot] = number);
      } else {
        heap.remove(slot);
        plain.erase(slot);
      }
      for (const auto& [other, rank] : plain)
        require(heap.rank(other) == rank && plain.at(heap.top()) <= rank, "order");
    }
  });
}

TEST(Ring, KeepsOrderWhenItGrowsAroundItsEnd) {
  Ring<int> ring;
  int pushed = 0;
  for (int popped = 0; popped < 100; ++popped) {
    ring.push(pushed++);
    ring.push(pushed++);
    ASSERT_EQ(ring.pop(), popped);
  }
  EXPECT_EQ(ring.size(), 100U);
}

TEST(SlotBits, MatchesSingleBitsOnRunsAcrossWords) {
  SlotBits bits;
  std::vector<bool> plain(400);
  Random random(3);
  for (int step = 0; step < 4000; ++step) {
    const auto first = static_cast<std::ptrdiff_t>(random.below(200));
    const SlotRun run{static_cast<Slot>(first + 1), {1 + random.below(200)}};
    const auto begin = plain.begin() + first;
    const auto end = begin + static_cast<std::ptrdiff_t>(run.size.count);
    ASSERT_EQ(bits.count(run).count, std::count(begin, end, true));
    ASSERT_EQ(bits.leading(run, true).count, std::find(begin, end, false) - begin);
    ASSERT_EQ(bits.leading(run, false).count, std::find(begin, end, true) - begin);
    ASSERT_EQ(bits.trailing(run).count,
              end - std::find(std::reverse_iterator(end), std::reverse_iterator(begin), false).base());
    const bool value = random.chance(0.5);
    value ? bits.set(run) : bits.clear(run);
    std::fill(begin, end, value);
  }
}

TEST(Earliest, IsTheFirstOfTheLeastTimes) {
  Random random;
  for (const std::size_t count : {1U, 2U, 5U, 64U}) {
    std::vector<Nanos> plain(count);
    for (Nanos& time : plain) time.count = static_cast<std::int64_t>(random.below(4));
    Earliest earliest(count, [&](std::size_t index) { return plain[index]; });
    for (int step = 0; step < 500; ++step) {
      const auto least = std::ranges::min_element(plain);
      ASSERT_EQ(earliest.index(), static_cast<std::size_t>(least - plain.begin()));
      ASSERT_EQ(earliest.time(), *least);
      earliest.postpone(*least += Nanos{static_cast<std::int64_t>(random.below(4))});
    }
  }
}

}  // namespace
}  // namespace tiersim::test
