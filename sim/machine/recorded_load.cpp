#include "tiersim/machine/recorded_load.hpp"

#include <algorithm>
#include <queue>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"

namespace tiersim::machine {
namespace {

/// The streams, by their tier, cgroup and process. Only in the root cgroup do processes differ.
using Senders = std::map<std::tuple<std::string, std::string, std::string>, ModelStream>;

void add_io(Senders& senders, const std::string& tier, const Tasks::Task& task, const TracedIo& io) {
  // The kernel's threads have names such as kworker/u8:1.
  const std::string process = task.cgroup == "/" ? task.name.substr(0, task.name.find('/')) : "";
  ModelStream& stream = senders[{tier, task.cgroup, process}];
  if (stream.ios.empty()) {
    const std::string leaf = task.cgroup.substr(task.cgroup.rfind('/') + 1);
    stream = {
        .name = plain_name(process.empty() ? leaf.substr(0, leaf.rfind('.')) : process),
        .tier = tier,
        .about = printable(process.empty() ? "the cgroup " + task.cgroup : "processes named " + process),
        .cgroup = task.cgroup};
  }
  stream.ios.push_back(io);
}

bool has_requests(const ModelStream& stream) {
  return std::ranges::any_of(stream.ios, [](const TracedIo& io) { return moves_data(io.op); });
}

/// The largest first. Those with under a hundredth of their tier's I/O become one, unless they are few.
std::vector<ModelStream> streams_of(Senders&& senders) {
  constexpr std::size_t few = 8;
  std::map<std::string, std::size_t> totals;
  for (const auto& [key, stream] : senders) totals[stream.tier] += stream.ios.size();
  std::vector<ModelStream> streams;
  std::map<std::string, std::vector<TracedIo>> rests;
  for (auto& [key, stream] : senders) {
    std::ranges::stable_sort(stream.ios, {}, &TracedIo::time);
    const bool stands_alone =
        stream.ios.size() * 100 >= totals[stream.tier] || (senders.size() <= few && stream.ios.size() >= 100);
    if (stands_alone && has_requests(stream)) {
      streams.push_back(std::move(stream));
    } else {
      rests[stream.tier].insert(rests[stream.tier].end(), stream.ios.begin(), stream.ios.end());
    }
  }
  std::ranges::stable_sort(streams, std::greater(), [](const ModelStream& each) { return each.ios.size(); });
  for (auto& [tier, ios] : rests) {
    std::ranges::stable_sort(ios, {}, &TracedIo::time);
    ModelStream others{
        .name = "others", .tier = tier, .about = "all that send little", .ios = std::move(ios)};
    if (has_requests(others)) streams.push_back(std::move(others));
  }
  return streams;
}

/// Makes several tasks of one that has several I/Os under way, and says whether the stream is a closed loop.
/// It is one if most of its I/Os come sooner after the end of their task's last than that one took.
bool part_tasks(std::vector<TracedIo>& ios) {
  constexpr std::uint32_t most_tasks = 4096;
  using Ending = std::pair<Nanos, const TracedIo*>;
  std::map<std::uint32_t, std::priority_queue<Ending, std::vector<Ending>, std::greater<>>> latest;
  std::uint32_t tasks = 0;
  std::size_t prompt = 0;
  std::size_t timed = 0;
  for (TracedIo& io : ios) {
    auto& own = latest[io.task];
    if (own.empty() || own.top().first > io.time) {
      io.task = ++tasks;
    } else {
      const TracedIo& before = *own.top().second;
      own.pop();
      io.task = before.task;
      prompt += io.time - before.end() < before.latency ? 1U : 0U;
    }
    timed += io.latency ? 1U : 0U;
    own.emplace(io.end(), &io);
  }
  return prompt * 2 > timed && tasks <= most_tasks;
}

void measure(ModelStream& stream, Nanos from) {
  std::vector<Nanos> latencies;
  double sum = 0;
  double count = 0;
  Nanos end = from;
  for (const TracedIo& io : stream.ios) {
    if (io.time < from || !moves_data(io.op)) continue;
    ++count;
    end = std::max(end, io.end());
    if (io.latency) sum += latencies.emplace_back(*io.latency).real();
  }
  // Fewer say nothing.
  if (count < 100 || end == from) return;
  stream.iops = count / in_seconds(end - from);
  if (static_cast<double>(latencies.size()) < 0.9 * count) return;
  std::ranges::sort(latencies);
  stream.mean = Nanos::nearest(sum / static_cast<double>(latencies.size()));
  stream.p99 = latencies[latencies.size() * 99 / 100];
}

void note_strays(Model& model, const Stack& stack, const StackTier& tier, const BlockEvents& events) {
  std::vector<const BlockDevice*> parts = tier.drives;
  parts.push_back(tier.array);
  for (const BlockDevice* part : parts) {
    if (part == nullptr || part == tier.entry()) continue;
    const auto strays = std::ranges::count_if(events.of(part->number).queued, [&](const TracedIo& io) {
      return moves_data(io.op) && !stack.is_claimed(*part, io.address);
    });
    if (strays > 0) {
      model.caveats.push_back(fmt::format("{}: {} I/Os to parts of it that {} does not use are left out",
                                          printable(part->label),
                                          with_commas(static_cast<std::uint64_t>(strays)), tier.name));
    }
  }
}

}  // namespace

Period add_recorded_streams(Model& model, const Stack& stack, const BlockEvents& events, const Tasks& tasks) {
  Senders senders;
  for (const StackTier& tier : stack.tiers()) {
    note_strays(model, stack, tier, events);
    // A flush has no address. Where a tier above sends I/O, it is taken to send the flushes too.
    const bool is_origin = stack.is_origin(tier);
    Bytes start;
    for (const BlockDevice* entry : tier.entries) {
      for (TracedIo io : events.of(entry->number).queued) {
        if (entry == tier.entry() && (io.op == Op::flush ? is_origin : stack.is_claimed(*entry, io.address)))
          continue;
        io.address += start;
        add_io(senders, tier.name, tasks.at(io.task, io.time), io);
        model.warms_up = model.warms_up || !tier.next.empty();
      }
      start += entry->size;
    }
  }
  std::vector<ModelStream> streams = streams_of(std::move(senders));
  std::vector<Nanos> times;
  for (const ModelStream& stream : streams) {
    for (const TracedIo& io : stream.ios) times.push_back(io.time);
  }
  if (times.empty()) return {};
  std::ranges::sort(times);
  const Period period{times[model.warms_up ? times.size() / 2 : 0], times.back()};
  const Nanos near_end = times.back() - (times.back() - times.front()).scaled(0.05);
  // A stream that ended within the warm-up would leave nothing to measure.
  const bool end_together =
      streams.size() > 1 && !model.warms_up &&
      std::ranges::all_of(streams, [&](const ModelStream& each) { return each.ios.back().time >= near_end; });
  for (ModelStream& stream : streams) {
    measure(stream, period.from);
    if (part_tasks(stream.ios)) {
      model.stops_with_shortest = end_together;
      stream.keys = {"arrival = \"threads\"  # it waits for its I/Os, so it goes faster on faster storage",
                     "think = \"recorded\""};
    } else {
      stream.keys = {
          "arrival = \"trace\"  # it keeps its recorded times, whatever the storage; `speed = 2` doubles its "
          "rate"};
    }
    const Nanos first = stream.ios.front().time;
    if (first > times.front())
      stream.keys.push_back(fmt::format("start = \"{}us\"", (first - times.front()).count / 1000));
    for (TracedIo& io : stream.ios) io.time -= first;
    stream.name = model.free_name(stream.name);
    model.streams.push_back(std::move(stream));
  }
  return period;
}

}  // namespace tiersim::machine
