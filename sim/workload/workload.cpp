#include "tiersim/workload/workload.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/stream_reader.hpp"
#include "tiersim/workload/footprint.hpp"

namespace tiersim {
namespace {

/// With more readers of one trace than this, it is decoded once instead.
constexpr std::uint64_t most_parsers = 4;

const Registry<PatternType>& patterns() {
  static const Registry<PatternType> registry = builtin_patterns();
  return registry;
}

}  // namespace

Workload::Workload(Scenario scenario, Inputs& inputs) : scenario_(std::move(scenario)) {
  for (StreamSpec& spec : std::exchange(scenario_.streams, {})) {
    if (std::holds_alternative<Nanos>(scenario_.warmup) && scenario_.mode == Mode::count &&
        spec.arrival == Arrival::closed) {
      refuse_timed_warmup(spec);
    }
    if (spec.trace) {
      add_trace(std::move(spec), inputs);
    } else {
      add_pattern(std::move(spec));
    }
  }
  std::uint64_t clients = 0;
  std::map<Trace*, std::uint64_t> readers;
  std::set<std::string_view> names;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    const StreamSpec& spec = scenario_.streams[i];
    clients += spec.copies;
    if (spec.by_thread && !traits(i).has_threads)
      spec.keys.refuse("arrival", "arrival = \"threads\" needs a stream with a `thread` column");
    if (clients > limits::streams)
      spec.keys.refuse("split_by",
                       fmt::format("it makes more than the limit of {} streams", limits::streams));
    if (!names.insert(spec.name).second)
      spec.keys.refuse("split_by", "two streams are named " + quote(spec.name));
    Trace* trace = streams_[i].trace.get();
    if (trace != nullptr && (readers[trace] += spec.copies) > most_parsers) trace->decode();
  }
}

void Workload::refuse_timed_warmup(const StreamSpec& spec) const {
  scenario_.keys.refuse("warmup",
                        fmt::format("count mode has no clock for the closed loop {}; give the warm-up as "
                                    "requests or a percentage",
                                    quote(spec.name)));
}

bool Workload::needs_times() const {
  return scenario_.mode == Mode::timed || std::holds_alternative<Nanos>(scenario_.warmup);
}

void Workload::add_pattern(StreamSpec spec) {
  streams_.push_back({.pattern = patterns().find(spec.pattern), .labels = std::make_shared<Labels>()});
  scenario_.streams.push_back(std::move(spec));
  open(streams_.size() - 1, Random());  // A generator checks its keys against the block size when it is made.
}

void Workload::add_trace(StreamSpec spec, Inputs& inputs) {
  const std::shared_ptr<Trace> trace = inputs.trace(spec, scenario_.block_size);
  if (!spec.arrival) {
    spec.arrival = trace->traits().has_times ? Arrival::trace : Arrival::closed;
    check_arrival_keys(spec.keys, *spec.arrival);
    if (spec.arrival == Arrival::closed && needs_times() && scenario_.mode == Mode::count)
      refuse_timed_warmup(spec);
  }
  if (spec.arrival == Arrival::trace && (needs_times() || spec.stop || !trace->traits().has_times)) {
    trace->require_times("arrival = \"trace\"");
  }
  spec.limit.reset();  // The trace applies it, before it is split.
  for (const std::size_t lane : trace->lanes()) {
    streams_.push_back({.trace = trace, .lane = lane, .labels = {trace, &trace->labels()}});
    StreamSpec& added = scenario_.streams.emplace_back(spec);
    if (spec.trace->split_by_volume)
      added.name += "/" + printable(trace->labels().volumes.name(static_cast<std::uint32_t>(lane)));
  }
}

std::unique_ptr<RequestSource> Workload::open(std::size_t stream, const Random& random) {
  const Stream& chosen = streams_[stream];
  if (chosen.trace) return chosen.trace->open(chosen.lane);
  return chosen.pattern->make({scenario_.streams[stream].keys, scenario_.block_size, random, *chosen.labels});
}

const TraceTraits& Workload::traits(std::size_t stream) const {
  return streams_[stream].trace ? streams_[stream].trace->traits() : streams_[stream].pattern->traits;
}

std::vector<Phase> Workload::disclose(std::size_t stream) {
  return streams_[stream].trace ? std::vector<Phase>{} : open(stream, Random())->disclose();
}

std::string_view Workload::volume_name(std::uint64_t volume) const {
  const std::string_view both = volumes_.name(static_cast<std::uint32_t>(volume + 1));
  return both.substr(both.find('\n') + 1);
}

std::vector<std::unique_ptr<RequestSource>> Workload::sources_of(std::size_t stream, std::uint64_t copy,
                                                                 const Random& random) {
  const StreamSpec& spec = scenario_.streams[stream];
  std::vector<std::unique_ptr<RequestSource>> sources;
  if (!spec.by_thread || scenario_.mode == Mode::count) {
    sources.push_back(open(stream, random));
    return sources;
  }
  // Threads drift apart, so their requests wait in a file rather than in memory.
  std::vector<Spool>& spools = streams_[stream].by_thread;
  if (spec.trace) copy = 0;
  if (copy == spools.size()) {
    Spool& spool = spools.emplace_back(quote(spec.name), 64);
    std::uint64_t requests = 0;
    for_each_request(*open(stream, random), [&](const Request& request) {
      if (request.hints.thread > limits::streams)
        spec.keys.refuse("arrival", fmt::format("it has more threads than the limit of {}", limits::streams));
      if (requests++ < spec.limit.value_or(UINT64_MAX)) spool.add(request.hints.thread, request);
    });
    spool.seal();
  }
  for (std::size_t lane = 0; lane < spools[copy].lanes(); ++lane) {
    if (spools[copy].size(lane) > 0) sources.push_back(spools[copy].open(lane));
  }
  return sources;
}

std::vector<Client> Workload::clients(std::optional<std::size_t> alone) {
  std::uint64_t total = 0;
  for (const StreamSpec& spec : scenario_.streams) total += spec.copies * (spec.by_thread ? 32 : 1);
  // All batches together should stay in the processor's cache.
  const std::size_t batch_size = std::clamp<std::size_t>(2048 / total, 8, 512);
  std::vector<Client> clients;
  clients.reserve(total);
  for (std::uint32_t stream = 0; stream < streams_.size(); ++stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    if (alone && stream != alone) continue;
    for (std::uint64_t copy = 0; copy < (alone ? 1 : spec.copies); ++copy) {
      Random random = Random(scenario_.seed).for_name(spec.name);
      if (copy > 0) random = random.for_name(fmt::format("copy {}", copy));
      const std::string space =
          spec.space ? fmt::format("{}\n", key_text(*spec.space)) : fmt::format("#{}.{}\n", stream, copy);
      const auto volume_number = [this, space, stream](std::uint32_t own) {
        return volumes_.id(space + labels(stream).volumes.name(own)) - 1;
      };
      const auto number = static_cast<std::uint32_t>(clients.size());
      for (auto& source : sources_of(stream, copy, random)) {
        clients.emplace_back(Client::Setup{stream, spec, std::move(source), volume_number,
                                           random.for_name("arrivals"), needs_times(), batch_size, number});
      }
    }
  }
  return clients;
}

void Workload::resolve_shares() {
  const bool needs_footprint = std::ranges::any_of(
      scenario_.tiers, [](const TierSpec& tier) { return std::holds_alternative<Share>(tier.capacity); });
  const auto* warmup = std::get_if<Share>(&scenario_.warmup);
  if (!needs_footprint && warmup == nullptr) return;
  Footprint footprint;
  std::uint64_t requests = 0;
  std::uint64_t shortest = UINT64_MAX;
  std::vector<Client> all = clients();
  for (Client& client : all) {
    const std::uint64_t before = requests;
    client.drain([&](const Request& request) {
      if (needs_footprint) footprint.add(request.first, request.blocks);
      ++requests;
    });
    shortest = std::min(shortest, requests - before);
  }
  if (scenario_.stops_at_shortest) requests = shortest * all.size();
  if (warmup != nullptr)
    scenario_.warmup = std::min(Blocks{requests}.scaled(warmup->fraction).count, requests - 1);
  if (needs_footprint) footprint_ = footprint.size();
  for (TierSpec& tier : scenario_.tiers) {
    if (const auto* share = std::get_if<Share>(&tier.capacity)) {
      tier.capacity =
          std::max(footprint.size().scaled(share->fraction), Blocks{share->fraction > 0 ? 1U : 0U});
    }
  }
}

Blocks Workload::footprint_bound() {
  if (footprint_) return *footprint_;
  double total = 0;
  for (std::size_t stream = 0; stream < streams_.size(); ++stream) {
    const auto source = open(stream, Random());
    Footprint footprint;
    const std::optional<Blocks> known = source->most_blocks();
    if (!known)
      for_each_request(*source,
                       [&](const Request& request) { footprint.add(request.first, request.blocks); });
    total += known.value_or(footprint.size()).real() * static_cast<double>(scenario_.streams[stream].copies);
  }
  return Blocks::nearest(total);
}

std::vector<std::string> Workload::warnings() const {
  std::vector<std::string> warnings;
  std::set<const Trace*> seen;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    const Trace* trace = streams_[i].trace.get();
    if (trace == nullptr || !seen.insert(trace).second) continue;
    const TraceTally& tally = trace->tally();
    for (const std::string& warning : tally_warnings(tally))
      warnings.push_back(trace->name() + ": " + warning);
    if (scenario_.mode == Mode::timed && scenario_.streams[i].arrival == Arrival::trace &&
        tally.whole_seconds && tally.records > 100 && tally.records > 2 * tally.distinct_times) {
      warnings.push_back(trace->name() +
                         ": its times are whole seconds, so each second's requests arrive at once and "
                         "queue as they did not in life; consider arrival = \"poisson\" or \"closed\"");
    }
  }
  return warnings;
}

}  // namespace tiersim
