#include "tiersim/scenario/scenario_reader.hpp"

#include <fmt/format.h>

#include "tiersim/core/version.hpp"
#include "tiersim/scenario/block_layer_reader.hpp"
#include "tiersim/scenario/cache_keys.hpp"
#include "tiersim/scenario/device_limits.hpp"
#include "tiersim/scenario/event_reader.hpp"
#include "tiersim/scenario/keys.hpp"
#include "tiersim/scenario/link_reader.hpp"
#include "tiersim/scenario/managers.hpp"
#include "tiersim/scenario/object_checks.hpp"
#include "tiersim/scenario/settings_reader.hpp"
#include "tiersim/scenario/stream_reader.hpp"
#include "tiersim/scenario/tier_graph.hpp"
#include "tiersim/scenario/tier_reader.hpp"

namespace tiersim {
namespace {

std::variant<std::uint64_t, Share, Nanos> read_warmup(const Settings& keys) {
  if (const auto share = keys.find<Share>("warmup")) {
    if (share->fraction >= 1) keys.refuse("warmup", "a warm-up of 100% or more leaves nothing to count");
    return *share;
  }
  if (const auto time = keys.find<Nanos>("warmup"); time && time->count > 0) return *time;
  return keys.find<std::uint64_t>("warmup").value_or(0);
}

void warn_of_keys_that_need_time(Scenario& scenario) {
  const auto warn = [&](const Settings& keys, const char* key) {
    scenario.warnings.push_back(
        fmt::format("{}: `{}` does nothing here, since count mode has no clock", keys.place(key), key));
  };
  if (scenario.series) warn(scenario.keys, "series");
  if (scenario.log) warn(scenario.keys, "log");
  for (const StreamSpec& stream : scenario.streams) {
    if (stream.stop && stream.arrival == Arrival::closed) warn(stream.keys, "stop");
  }
}

/// The same requests meet the same warm-up and events, only sooner.
void scale_load(Scenario& scenario) {
  const double factor = scenario.keys.number("load_factor");
  if (factor == 1) return;
  const auto hasten = [&](Nanos& time) {
    time = time.count > 0 ? std::max(time.scaled(1 / factor), Nanos{1}) : time;
  };
  if (auto* warmup = std::get_if<Nanos>(&scenario.warmup)) hasten(*warmup);
  for (EventSpec& event : scenario.events) hasten(event.at);
  for (StreamSpec& stream : scenario.streams) {
    stream.rate_per_second *= factor;
    stream.speed *= factor;
    hasten(stream.start);
    hasten(stream.stagger);
    if (stream.stop) hasten(*stream.stop);
    if (stream.daily) hasten(stream.daily->day);
    if (!stream.burst) continue;
    hasten(stream.burst->on);
    hasten(stream.burst->off);
  }
}

/// A trace's `limit` says which part of it a pass takes.
void lengthen(Scenario& scenario) {
  const std::uint64_t factor = scenario.length_factor = scenario.keys.integer("length_factor");
  if (factor == 1) return;
  const auto delay = [&](Nanos& time) { time = time.scaled(static_cast<double>(factor)); };
  if (auto* time = std::get_if<Nanos>(&scenario.warmup)) delay(*time);
  if (auto* requests = std::get_if<std::uint64_t>(&scenario.warmup))
    *requests = lengthened(*requests, factor);
  for (StreamSpec& stream : scenario.streams) {
    delay(stream.start);
    if (stream.stop) delay(*stream.stop);
    if (stream.trace) stream.trace->passes = lengthened(stream.trace->passes, factor);
    if (stream.limit && !stream.trace) stream.limit = lengthened(*stream.limit, factor);
  }
}

void warn_of_sizes_in_blocks(Scenario& scenario) {
  for (const StreamSpec& stream : scenario.streams) {
    const auto blocks =
        stream.keys.given("request_size") ? stream.keys.find<std::uint64_t>("request_size") : std::nullopt;
    if (!blocks || *blocks % 512 != 0) continue;
    scenario.warnings.push_back(
        fmt::format("{0}: a bare number counts blocks, so each request is {1}; for bytes write \"{2}B\"",
                    stream.keys.place("request_size"),
                    readable(scenario.block_size.scaled(static_cast<double>(*blocks))), *blocks));
  }
}

void read_windows(Scenario& scenario) {
  const Settings& keys = scenario.keys;
  const Settings* const table = keys.table("windows");
  if (scenario.mode == Mode::count || (table == nullptr && !keys.flag("windows"))) return;
  scenario.windows = Share{table != nullptr ? table->number("share") : 0.1};
  const auto refuse_if = [&](bool condition, std::string_view what) {
    if (condition)
      keys.refuse("windows", fmt::format("{} needs every request to be timed; set windows = false", what));
  };
  refuse_if(!scenario.events.empty(), "an event");
  refuse_if(scenario.interference, "`interference`");
  refuse_if(scenario.explain, "`explain`");
  refuse_if(scenario.series.has_value(), "`series`");
  refuse_if(scenario.log, "`log`");
  for (const TierSpec& tier : scenario.tiers) {
    refuse_if(
        tier.device && tier.device.name() == "ssd" && tier.device.settings.find<std::string>("ftl") == "page",
        "the map of pages of tier " + quote(tier.table_name()));
    refuse_if(
        tier.fork && tier.fork->placement.type->replication(tier.fork->placement.settings).reads_least_busy,
        "the choice of the least busy replica at tier " + quote(tier.table_name()));
  }
  for (const StreamSpec& stream : scenario.streams) {
    refuse_if(stream.max_iops || stream.max_bandwidth, "the rate limit of stream " + quote(stream.name));
    refuse_if(stream.burst && stream.arrival.value_or(Arrival::closed) == Arrival::closed,
              "the `burst` of the closed loop " + quote(stream.name));
  }
}

void read_turns(Scenario& scenario) {
  constexpr const char* key = "take_turns_at";
  if (!scenario.keys.given(key)) return;
  if (scenario.mode == Mode::timed)
    scenario.keys.refuse(key, "in timed mode the clock orders the requests; use mode = \"count\"");
  if (scenario.stops_at_shortest && std::holds_alternative<Share>(scenario.warmup))
    scenario.keys.refuse("warmup",
                         "the length of this run is not known in advance; give the warm-up as requests");
  const std::size_t tier = tier_named(scenario.keys, key, scenario.tiers);
  for (const StreamSpec& stream : scenario.streams) {
    if (!reaches(scenario, stream, tier))
      scenario.keys.refuse(key, fmt::format("the stream {} never reaches this tier", quote(stream.name)));
  }
  scenario.turns_at = tier;
}

}  // namespace

void check_format(const Node& document) {
  const Node* format = document.find("format");
  if (format != nullptr && value_text(*format) != "1") {
    throw InputError(place_of(*format, "format"), fmt::format("tiersim {} reads scenario format 1, not {}",
                                                              version(), value_text(*format)));
  }
}

Scenario read_scenario(const Node& document, const Catalog& catalog) {
  check_format(document);
  Scenario scenario{.keys = read_settings(document, keys::top_level(), "")};
  const Settings& keys = scenario.keys;
  scenario.block_size = keys.get<Bytes>("block_size");
  scenario.mode = keys.text("mode") == "count" ? Mode::count : Mode::timed;
  scenario.seed = keys.integer("seed");
  scenario.stops_at_shortest = keys.text("stop") == "shortest";
  scenario.interference = keys.flag("interference");
  scenario.explain = keys.find<bool>("explain").value_or(scenario.interference);
  scenario.series = keys.find<Nanos>("series");
  scenario.log = keys.find<bool>("log").value_or(true);
  if (const Settings* window = keys.table("log");
      window != nullptr && window->get<Nanos>("to") <= window->get<Nanos>("from")) {
    window->refuse("to", "`to` must be after `from`");
  }
  scenario.bounds = keys.flag("bounds");
  scenario.ghost_entry = keys.get<Bytes>("ghost_entry");
  scenario.warmup = read_warmup(keys);
  scenario.counts_warmup = keys.text("warmup_mode") == "count";
  if (scenario.counts_warmup && !keys.given("warmup"))
    keys.refuse("warmup_mode", "`warmup_mode` needs a `warmup`, such as \"50%\"");
  scenario.drain = keys.flag("drain");
  if (scenario.block_size.count % 1000 == 0) {
    scenario.warnings.push_back(
        fmt::format("{}: a block is {} bytes, since kB and MB count in thousands; KiB and "
                    "MiB count in 1,024s",
                    keys.place("block_size"), with_commas(scenario.block_size.count)));
  }
  read_tiers(document, catalog, scenario);
  check_device_limits(scenario);
  assign_managers(scenario.tiers);
  read_streams(document, catalog, scenario);
  read_links(document, scenario);
  read_cgroups(scenario);
  read_events(scenario);
  check_combinations(scenario);
  check_objects(scenario);
  read_turns(scenario);
  read_windows(scenario);
  scale_load(scenario);
  lengthen(scenario);
  warn_of_sizes_in_blocks(scenario);
  if (scenario.mode == Mode::count) warn_of_keys_that_need_time(scenario);
  return scenario;
}

}  // namespace tiersim
