#include "tiersim/device/disk_queue.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "tiersim/device/layout.hpp"

namespace tiersim::test {
namespace {

constexpr Bytes block{4096};
constexpr std::uint64_t disk_blocks = 1 << 24;

PlatterSpec spec(Bandwidth inner = {80e6}, Nanos average = milliseconds(8)) {
  return {block * disk_blocks, milliseconds(8), {160e6}, inner, {milliseconds(1), average, milliseconds(17)}};
}

TEST(PowerTable, KeepsCloseToThePowerAndNeverFalls) {
  for (const double p : {0.01, 0.55, 1.0, 3.0, 7.0, 50.0}) {
    const PowerTable power(p);
    double last = power(0);
    EXPECT_EQ(last, 0);
    for (int step = -30'000; step <= 0; ++step) {
      const double x = std::exp(step / 1000.0);
      ASSERT_NEAR(power(x), std::pow(x, p), std::pow(x, p) * (p <= 1 ? 1e-6 : 1e-4)) << x << " ^ " << p;
      ASSERT_GE(power(x), std::exchange(last, power(x)));
    }
    EXPECT_EQ(power(1.5), 1);
  }
}

TEST(Platter, TheSeekCurvePassesThroughItsThreeFigures) {
  for (const PlatterSpec& disk :
       {spec(), spec({160e6}), spec({20e6}, milliseconds(3)), spec({80e6}, milliseconds(15))}) {
    const Platter platter(disk);
    EXPECT_EQ(platter.seek_time({7}, {7}), Nanos{});
    EXPECT_EQ(platter.seek_time({7}, {6}), disk.seek.track);
    EXPECT_EQ(platter.seek_time({0}, platter.spot_of(disk.size - Bytes{1})), disk.seek.full);
    Random random;
    const auto anywhere = [&] { return platter.spot_of(block * random.below(disk_blocks)); };
    Nanos sum;
    for (int i = 0; i < 100000; ++i) sum += platter.seek_time(anywhere(), anywhere());
    EXPECT_NEAR(sum / 100000 / disk.seek.average, 1, 0.007);
  }
}

TEST(Platter, EverySeekLiesWithinItsBounds) {
  for (const PlatterSpec& disk : {spec(), spec({20e6}, milliseconds(2)), spec({80e6}, milliseconds(15))}) {
    const Platter platter(disk);
    for (std::int64_t tracks = 0; tracks < 1'000'000; tracks += 1 + tracks / 500) {
      ASSERT_LE(platter.seek_bounds(tracks)[0], platter.seek_time({}, {tracks})) << tracks;
      ASSERT_GE(platter.seek_bounds(tracks)[1], platter.seek_time({}, {tracks})) << tracks;
    }
  }
}

TEST(Layout, VolumesStartEvenlyApartAndBlocksWrapAround) {
  const Layout layout(block * disk_blocks, block);
  std::vector<Bytes> starts;
  for (std::uint64_t volume = 0; volume < 1024; ++volume) starts.push_back(layout.address_of({volume, 0}));
  std::ranges::sort(starts);
  for (std::uint64_t i = 0; i < 1024; ++i) EXPECT_EQ(starts[i], block * (i * disk_blocks / 1024));
  EXPECT_EQ(layout.address_of({0, disk_blocks + 5}), block * 5);
  EXPECT_EQ(layout.address_of({1, UINT64_MAX}), block * (disk_blocks / 2 - 1));
}

TEST(SortedList, KeepsTheOrderOfAStableSortAsItGrowsAndEmpties) {
  struct Item {
    std::uint64_t value = 0;
    int arrival = 0;

    std::uint64_t key() const { return value; }
  };
  SortedList<Item> list;
  std::vector<Item> plain;
  Random random;
  for (int step = 0; step < 4000; ++step) {
    const Item item{random.below(300), step};
    if (random.chance(step / 700 % 3 == 0 ? 0.9 : 0.1)) {
      list.insert(item);
      plain.insert(std::ranges::upper_bound(plain, item.value, {}, &Item::value), item);
    } else if (!plain.empty()) {
      const std::uint64_t key = std::min(item.value, plain.back().value);
      list.erase(list.at_or_after(key));
      plain.erase(std::ranges::lower_bound(plain, key, {}, &Item::value));
    }
    ASSERT_EQ(list.size(), plain.size());
    if (step % 16 != 0) continue;
    auto place = list.begin();
    for (std::size_t i = 0; i < plain.size(); ++i, ++place) ASSERT_EQ(place->arrival, plain[i].arrival);
    ASSERT_TRUE(place == list.end() && place == list.at_or_after(300U));
    for (std::size_t i = plain.size(); i > 0; --i) ASSERT_EQ((--place)->arrival, plain[i - 1].arrival);
  }
}

/// What a scheduler minimises, by looking at every I/O.
std::pair<std::int64_t, std::int64_t> plain_rank(DiskOrder scheduler, const Platter& platter,
                                                 const Head& head, Nanos now, bool inwards,
                                                 const DiskIo& io) {
  const Spot spot = platter.spot_of(io.address);
  const auto distance = static_cast<std::int64_t>(io.address.count - head.address.count);
  const Nanos seek = platter.seek_time(head.spot, spot);
  if (scheduler == DiskOrder::fcfs) return {number_of(io.id), 0};
  if (scheduler == DiskOrder::sstf) return {std::abs(spot.track - head.spot.track), 0};
  if (scheduler == DiskOrder::look) return {(distance >= 0) != inwards, std::abs(distance)};
  return {(seek + platter.rotation_time(now + seek, spot)).count, 0};
}

TEST(DiskQueue, EachSchedulerChoosesAsAFullSearchWould) {
  const Platter platter(spec());
  for (const DiskOrder scheduler : {DiskOrder::fcfs, DiskOrder::sstf, DiskOrder::look, DiskOrder::sptf}) {
    DiskQueue queue(platter, {scheduler});
    std::vector<DiskIo> plain;
    std::vector<DiskIo> run;
    Random random;
    Head head;
    bool inwards = true;
    std::uint32_t added = 0;
    for (Nanos now; now < seconds(5); now += microseconds(3217)) {
      const std::size_t deepest = now < seconds(3) ? 40 : DiskQueue::most_candidates;
      for (const std::uint64_t depth = 1 + random.below(deepest); plain.size() < depth;)
        queue.add(plain.emplace_back(DiskIo{IoId{added++}, block * random.below(disk_blocks), block}), now);
      const auto rank = [&](const DiskIo& io) {
        return plain_rank(scheduler, platter, head, now, inwards, io);
      };
      queue.take(head, now, run);
      ASSERT_EQ(run.size(), 1U);
      ASSERT_EQ(rank(run[0]), rank(std::ranges::min(plain, {}, rank)));
      ASSERT_EQ(std::erase_if(plain, [&](const DiskIo& io) { return io.id == run[0].id; }), 1U);
      inwards = run[0].address >= head.address;
      head = {run[0].end(), platter.spot_of(run[0].end())};
    }
  }
}

TEST(DiskQueue, ADeepQueueGivesTheSoonestOfTheNearestWithWritesSettling) {
  const Platter platter(spec());
  DiskQueue queue(platter, {.scheduler = DiskOrder::sptf, .write_settle = microseconds(700)});
  std::vector<DiskIo> plain;
  std::vector<DiskIo> run;
  Random random;
  Head head;
  // No two are on one track, so the nearest are well defined.
  for (std::uint32_t i = 0; i < 300; ++i) {
    const IoKind kind = random.chance(0.5) ? IoKind::read : IoKind::write;
    queue.add(plain.emplace_back(DiskIo{IoId{i}, block * (i * i * 20 + i * 700), block, kind}), {});
  }
  for (Nanos now; plain.size() > 100; now += microseconds(3217)) {
    const auto wait = [&](const DiskIo& io) {
      const Spot spot = platter.spot_of(io.address);
      const Nanos seek = queue.seek_time(head.spot, spot, io.kind);
      return seek + platter.rotation_time(now + seek, spot);
    };
    std::ranges::sort(plain, {}, [&](const DiskIo& io) {
      return std::pair(std::abs(platter.spot_of(io.address).track - head.spot.track),
                       io.address < head.address);
    });
    const auto nearest = std::span(plain).first(std::min(plain.size(), DiskQueue::most_candidates));
    const Spot spot = queue.take(head, now, run);
    ASSERT_EQ(platter.scan_time(spot), platter.scan_time(run[0].address));
    ASSERT_EQ(wait(run[0]), wait(std::ranges::min(nearest, {}, wait)));
    std::erase_if(plain, [&](const DiskIo& io) { return io.id == run[0].id; });
    head = {run[0].end(), platter.spot_of(run[0].end())};
  }
}

TEST(DiskQueue, NeighboursOfOneKindMergeOnBothSidesUpToTheLimit) {
  const Platter platter(spec());
  DiskQueue queue(platter, {.merge = block * 4});
  for (const std::uint32_t i : {5U, 7U, 4U, 6U, 8U}) queue.add({IoId{i}, block * i, block}, {});
  queue.add({IoId{3}, block * 3, block, IoKind::write}, {});
  std::vector<DiskIo> run;
  queue.take({}, {}, run);
  ASSERT_EQ(run.size(), 4U);
  for (std::uint32_t i = 0; i < 4; ++i) EXPECT_EQ(run[i].id, IoId{4 + i});
  EXPECT_EQ(queue.size(), 2U);
}

}  // namespace
}  // namespace tiersim::test
