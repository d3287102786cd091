#include "tiersim/workload/workload.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/node.hpp"
#include "tiersim/scenario/stream_reader.hpp"
#include "tiersim/workload/footprint.hpp"
#include "tiersim/workload/recorded_pauses.hpp"
#include "tiersim/workload/shifted_source.hpp"

namespace tiersim {
namespace {

/// With more readers of one trace than this, it is decoded once instead.
constexpr std::uint64_t most_parsers = 4;

const Registry<PatternType>& patterns() {
  static const Registry<PatternType> registry = builtin_patterns();
  return registry;
}

/// What a tier takes its room in: a cache its unit, and a store that data migrates to the extent.
std::uint64_t grain_of(const Scenario& scenario, const TierSpec& tier) {
  const auto index = static_cast<std::size_t>(&tier - scenario.tiers.data());
  for (const TierSpec& above : scenario.tiers) {
    if (tier.is_store() && above.migrates() && std::ranges::count(above.fork->branches, index) > 0)
      return above.fork->extent.count;
  }
  return tier.unit.size.count;
}

}  // namespace

Workload::Workload(Scenario scenario, Inputs& inputs) : scenario_(std::move(scenario)) {
  for (StreamSpec& spec : std::exchange(scenario_.streams, {})) {
    if (spec.trace) {
      add_trace(std::move(spec), inputs);
    } else {
      add_pattern(std::move(spec));
    }
  }
  check_clock();
  std::uint64_t clients = 0;
  std::map<Trace*, std::uint64_t> readers;
  std::set<std::string_view> names;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    const StreamSpec& spec = scenario_.streams[i];
    clients += spec.copies;
    if (spec.by_thread && !traits(i).has_threads)
      spec.keys.refuse("arrival", "arrival = \"threads\" needs a stream with a `thread` column");
    if (spec.thinks_as_recorded &&
        (!traits(i).has_latencies || !traits(i).has_times || traits(i).time_unit_unknown))
      spec.keys.refuse("think", "\"recorded\" needs a trace with times and latencies");
    if (clients > limits::streams)
      spec.keys.refuse("split_by",
                       fmt::format("it makes more than the limit of {} streams", limits::streams));
    if (!names.insert(spec.name).second)
      spec.keys.refuse("split_by", "two streams are named " + quote(spec.name));
    Trace* trace = streams_[i].trace.get();
    if (trace != nullptr && (readers[trace] += spec.copies) > most_parsers) trace->decode();
  }
  std::uint64_t sources = 0;
  for (const StreamSpec& spec : scenario_.streams) sources += spec.copies * (spec.by_thread ? 32 : 1);
  batch_size_ = std::clamp<std::size_t>(2048 / sources, 8, 512);
}

/// What takes no time has only the open loops' arrivals for a clock.
void Workload::check_clock() const {
  const auto is_closed = [](const StreamSpec& spec) { return spec.arrival == Arrival::closed; };
  const auto closed = std::ranges::find_if(scenario_.streams, is_closed);
  if (std::holds_alternative<Nanos>(scenario_.warmup) && closed != scenario_.streams.end() &&
      (scenario_.mode == Mode::count || scenario_.counts_warmup)) {
    scenario_.keys.refuse(
        "warmup", fmt::format("{} has no clock for the closed loop {}; give the warm-up as "
                              "requests or a percentage",
                              scenario_.mode == Mode::count ? "count mode" : "warmup_mode = \"count\"",
                              quote(closed->name)));
  }
  if (scenario_.mode == Mode::timed || !std::ranges::all_of(scenario_.streams, is_closed)) return;
  const auto needs_clock = [](const std::string& what) {
    return fmt::format(
        "{} needs a clock, and count mode has none unless a stream is an open loop; use mode = "
        "\"timed\", or arrival = \"trace\" or \"poisson\"",
        what);
  };
  if (!scenario_.events.empty() && scenario_.events.back().at.count > 0)
    scenario_.events.back().keys.refuse("at", needs_clock("an event"));
  for (const TierSpec& tier : scenario_.tiers) {
    if (tier.migrates()) tier.keys.refuse("placement", needs_clock("migration"));
    const bool cleans = tier.write_back.has_timers();
    if (!cleans && !(tier.admit && tier.admit->rate)) continue;
    const char* table = cleans ? "cleaner" : "admit";
    const char* key =
        !cleans ? "rate" : (tier.write_back.age ? "age" : (tier.write_back.idle ? "idle" : "pace"));
    tier.keys.table(table)->refuse(
        key, needs_clock(fmt::format("`{}`", key)) +
                 fmt::format(". If it comes from a `preset`, {} = \"none\" takes it away", table));
  }
}

bool Workload::needs_times() const {
  return scenario_.mode == Mode::timed || std::holds_alternative<Nanos>(scenario_.warmup) ||
         scenario_.has_timers();
}

void Workload::add_pattern(StreamSpec spec) {
  streams_.push_back({.pattern = patterns().find(spec.pattern), .labels = std::make_shared<Labels>()});
  scenario_.streams.push_back(std::move(spec));
  // A generator checks its keys against the block size when it is made.
  streams_.back().span = open(streams_.size() - 1, Random())->span();
  const StreamSpec& added = scenario_.streams.back();
  if (streams_.back().is_endless && added.arrival == Arrival::closed && scenario_.mode == Mode::count)
    refuse_endless(added, "count mode");
}

void Workload::add_trace(StreamSpec spec, Inputs& inputs) {
  const std::shared_ptr<Trace> trace = inputs.trace(spec, scenario_.block_size);
  if (!spec.arrival) {
    spec.arrival = trace->traits().has_times ? Arrival::trace : Arrival::closed;
    check_arrival_keys(spec.keys, *spec.arrival);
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
  Stream& chosen = streams_[stream];
  const StreamSpec& spec = scenario_.streams[stream];
  if (chosen.trace) return chosen.trace->open(chosen.lane, spec.trace->passes);
  std::unique_ptr<RequestSource> source =
      chosen.pattern->make({spec.keys, scenario_.block_size, random, *chosen.labels, scenario_.length_factor,
                            spec.offset, &chosen.is_endless, &chosen.shared});
  if (spec.offset.count == 0) return source;
  return std::make_unique<ShiftedSource>(std::move(source), spec.offset);
}

const TraceTraits& Workload::traits(std::size_t stream) const {
  return streams_[stream].trace ? streams_[stream].trace->traits() : streams_[stream].pattern->traits;
}

std::vector<Phase> Workload::disclose(std::size_t stream) {
  return streams_[stream].trace ? std::vector<Phase>{} : open(stream, Random())->disclose();
}

std::vector<std::unique_ptr<RequestSource>> Workload::sources_of(std::size_t stream, std::uint64_t copy,
                                                                 const Random& random) {
  const StreamSpec& spec = scenario_.streams[stream];
  std::vector<std::unique_ptr<RequestSource>> sources;
  if (!spec.by_thread || scenario_.mode == Mode::count) {
    sources.push_back(open(stream, random));
    return sources;
  }
  if (streams_[stream].is_endless) refuse_endless(spec, "arrival = \"threads\"");
  // Threads drift apart, so their requests wait in a file rather than in memory.
  std::vector<Spool>& spools = streams_[stream].by_thread;
  if (spec.trace) copy = 0;
  if (copy == spools.size()) {
    Spool& spool = spools.emplace_back(quote(spec.name), 64);
    std::uint64_t requests = 0;
    RecordedPauses pauses;
    for_each_request(*open(stream, random), [&](Request request) {
      if (request.hints.thread > limits::streams)
        spec.keys.refuse("arrival", fmt::format("it has more threads than the limit of {}", limits::streams));
      if (spec.thinks_as_recorded) request.time = pauses.before(request);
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
  if (!alone) volumes_.begin_pass();
  std::vector<Client> clients;
  for (auto stream = static_cast<std::uint32_t>(alone.value_or(0));
       stream <= alone.value_or(streams_.size() - 1); ++stream) {
    const StreamSpec& spec = scenario_.streams[stream];
    for (std::uint64_t copy = 0; copy < (alone ? 1 : spec.copies); ++copy) {
      Random random = Random(scenario_.seed).for_name(spec.name);
      if (copy > 0) random = random.for_name(fmt::format("copy {}", copy));
      const std::string space =
          spec.space ? fmt::format("{}\n", key_text(*spec.space)) : fmt::format("#{}.{}\n", stream, copy);
      const auto volume_number = [this, space, stream](std::uint32_t own) {
        return volumes_.use(space, labels(stream).volumes.name(own), stream);
      };
      const auto number = static_cast<std::uint32_t>(clients.size());
      for (auto& source : sources_of(stream, copy, random)) {
        clients.emplace_back(Client::Setup{
            stream, spec, std::move(source), volume_number, random.for_name("arrivals"), needs_times(),
            batch_size_, number, spec.start + spec.stagger * static_cast<std::int64_t>(copy),
            scenario_.mode == Mode::timed ? &volumes_ : nullptr, streams_[stream].is_endless});
      }
    }
  }
  return clients;
}

void Workload::resolve_shares() {
  const bool needs_footprint = scenario_.has_capacity_share();
  const auto* warmup = std::get_if<Share>(&scenario_.warmup);
  if (!needs_footprint && warmup == nullptr) return;
  std::map<std::uint64_t, Footprint> footprints;  // By the blocks of a unit.
  for (const TierSpec& tier : scenario_.tiers) {
    if (!std::holds_alternative<Share>(tier.capacity)) continue;
    footprints.try_emplace(1);
    footprints.try_emplace(grain_of(scenario_, tier));
  }
  std::uint64_t requests = 0;
  std::uint64_t shortest = UINT64_MAX;
  std::vector<Client> all = clients();
  for (Client& client : all) {
    const std::uint64_t before = requests;
    client.drain([&](const Request& request) {
      for (auto& [unit, footprint] : footprints) {
        if (scenario_.streams[client.stream()].objects) {
          footprint.add_object(request.first, {request.blocks});
          continue;
        }
        const std::uint64_t units = (request.first.block % unit + request.blocks + unit - 1) / unit;
        footprint.add({request.first.volume, request.first.block / unit}, static_cast<std::uint32_t>(units));
      }
      ++requests;
    });
    shortest = std::min(shortest, requests - before);
  }
  if (scenario_.stops_at_shortest) requests = shortest * all.size();
  if (warmup != nullptr)
    scenario_.warmup = std::min(Blocks{requests}.scaled(warmup->fraction).count, requests - 1);
  if (needs_footprint) footprint_ = footprints.at(1).size();
  for (TierSpec& tier : scenario_.tiers) {
    if (const auto* share = std::get_if<Share>(&tier.capacity)) {
      const std::uint64_t grain = grain_of(scenario_, tier);
      const Blocks units = footprints.at(grain).size().scaled(share->fraction);
      tier.capacity = std::max(units, Blocks{share->fraction > 0 ? 1U : 0U}) * grain;
    }
  }
}

Blocks Workload::footprint_of(std::size_t stream) {
  const auto source = open(stream, Random());
  if (const std::optional<Blocks> known = source->most_blocks()) return *known;
  if (streams_[stream].is_endless) return Blocks::limit();
  Footprint footprint;
  for_each_request(*source, [&](const Request& request) {
    if (!moves_data(request.op)) return;
    scenario_.streams[stream].objects ? footprint.add_object(request.first, {request.blocks})
                                      : void(footprint.add(request.first, request.blocks));
  });
  return footprint.size();
}

Blocks Workload::footprint_bound() {
  if (footprint_) return *footprint_;
  double total = 0;
  for (std::size_t stream = 0; stream < streams_.size(); ++stream)
    total += footprint_of(stream).real() * static_cast<double>(scenario_.streams[stream].copies);
  return Blocks::nearest(total);
}

std::optional<std::uint64_t> Workload::units_spanned(std::span<const std::size_t> streams,
                                                     Blocks unit) const {
  std::map<std::string, double> by_space;
  for (const std::size_t stream : streams) {
    const StreamSpec& spec = scenario_.streams[stream];
    if (streams_[stream].span.count == 0) return std::nullopt;
    const double units =
        std::ceil(streams_[stream].span / unit) * static_cast<double>(spec.space ? 1 : spec.copies);
    double& own = by_space[spec.space ? key_text(*spec.space) : fmt::format("#{}", stream)];
    own = std::max(own, units);
  }
  double total = 0;
  for (const auto& space : by_space) total += space.second;
  return Blocks::nearest(total).count;
}

Share Workload::share_asked_for(std::size_t stream) const {
  if (Trace* const trace = streams_[stream].trace.get()) {
    trace->complete_tally();
    const TraceTally& tally = trace->tally();
    return {tally.covered.count == 0 ? 1 : tally.asked / scenario_.block_size / tally.covered.real()};
  }
  const Settings& keys = scenario_.streams[stream].keys;
  const auto size = keys.given("request_size") ? keys.find<Bytes>("request_size") : std::nullopt;
  return {size ? *size / scenario_.block_size / std::ceil(*size / scenario_.block_size) : 1};
}

void Workload::measure_volumes() {
  const auto spreads = [](const TierSpec& tier) { return tier.spread.has_value(); };
  if (scenario_.mode == Mode::count || std::ranges::none_of(scenario_.tiers, spreads)) return;
  for (Client& client : clients()) client.drain([](const Request& /*request*/) {});
}

Bytes Workload::data_of(std::span<const std::size_t> streams, Bytes room) {
  // No drive is that large, so such numbers are hashes or the like.
  const auto is_id = [&](std::uint64_t block) {
    return block >= (std::uint64_t{1} << 50U) / scenario_.block_size.count;
  };
  std::vector<double> blocks(streams_.size());
  std::vector<bool> has_ids(streams_.size());
  for (const Volumes::Volume& volume : volumes_.all()) {
    const Stream& stream = streams_[volume.stream];
    if (stream.trace && (stream.trace->traits().blocks_are_ids || is_id(volume.last_block)))
      has_ids[volume.stream] = true;
    blocks[volume.stream] += std::max(static_cast<double>(volume.last_block) + 1, stream.span.real());
  }
  double total = 0;
  for (const std::size_t stream : streams) {
    const StreamSpec& spec = scenario_.streams[stream];
    if (!has_ids[stream]) {
      total += blocks[stream];
      continue;
    }
    // Counting takes a pass, so it is done only for a trace that is long enough to matter.
    const auto copies = static_cast<double>(spec.space ? 1 : spec.copies);
    const TraceTally& tally = streams_[stream].trace->tally();
    const auto records =
        static_cast<double>((spec.objects ? tally.covered.count : tally.records) * streams_.size());
    if (records * copies > room / scenario_.block_size) total += footprint_of(stream).real() * copies;
  }
  return scenario_.block_size.scaled(total);
}

std::vector<std::string> Workload::warnings() const {
  std::vector<std::string> warnings;
  std::set<const Trace*> seen;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    Trace* trace = streams_[i].trace.get();
    if (trace == nullptr || !seen.insert(trace).second) continue;
    trace->complete_tally();
    const TraceTally& tally = trace->tally();
    for (const std::string& warning : tally_warnings(tally))
      warnings.push_back(trace->name() + ": " + warning);
    const StreamSpec& spec = scenario_.streams[i];
    if (tally.sizes_vary && !spec.keys.given("objects")) {
      warnings.push_back(
          trace->name() +
          ": its keys have different sizes, yet each is taken for one block; set objects = true (or "
          "--objects) to use their sizes, or objects = false if this is meant");
    }
    if (spec.objects && share_asked_for(i) < Share{0.9}) {
      warnings.push_back(
          fmt::format("{}: its objects are rounded up to whole blocks, and so take {:.3g} times their "
                      "room; lower `block_size`, if need be to \"1B\"",
                      trace->name(), 1 / share_asked_for(i).fraction));
    }
    if (scenario_.mode == Mode::timed && spec.arrival == Arrival::trace && tally.whole_seconds &&
        tally.records > 100 && tally.records > 2 * tally.distinct_times) {
      warnings.push_back(trace->name() +
                         ": its times are whole seconds, so each second's requests arrive at once and "
                         "queue as they did not in life; consider arrival = \"poisson\" or \"closed\"");
    }
  }
  return warnings;
}

}  // namespace tiersim
