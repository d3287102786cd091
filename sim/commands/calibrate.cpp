#include "tiersim/commands/calibrate.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "tiersim/calibrate/bench.hpp"
#include "tiersim/calibrate/fit.hpp"
#include "tiersim/calibrate/readers.hpp"
#include "tiersim/commands/console.hpp"
#include "tiersim/report/text_table.hpp"
#include "tiersim/scenario/files.hpp"
#include "tiersim/scenario/limits.hpp"
#include "tiersim/scenario/quantity.hpp"
#include "tiersim/trace/input/fields.hpp"
#include "tiersim/trace/input/numbers.hpp"
#include "tiersim/trace/input/staged_file.hpp"

namespace tiersim::commands {
namespace {

struct Comparison {
  Measurement measurement;
  bool fitted = true;
  Performance simulated;
};

/// With --status-interval, fio's output soon outgrows the limit for a scenario.
std::string text_of(const std::string& file) {
  constexpr Bytes most{1 << 30};
  std::error_code unseen;
  const std::uintmax_t size = std::filesystem::file_size(file, unseen);
  if (unseen || size <= limits::scenario_bytes) return read_text_file(file, "");
  if (size > most.count)
    throw InputError(printable(file), "expected at most " + readable(most) + " of measurements");
  std::string text(size, '\0');
  text.resize(InputFiles().open(file, "calibrate")->read(0, text));
  return as_utf8(text);
}

Measurements read_measurements(const CalibrateArguments& arguments) {
  Measurements all;
  std::vector<std::string> warnings;
  for (const std::string& file : arguments.files) {
    const std::string text = text_of(file);
    for (Measurement& each : is_fio_output(text) ? read_fio_output(text, file, warnings)
                                                 : read_curve(text, file, arguments.device)) {
      if (auto warning = depth_warning(each)) warnings.push_back(std::move(*warning));
      all.push_back(std::move(each));
    }
  }
  warn(warnings);
  std::ranges::stable_sort(all, {}, [](const Measurement& each) {
    return std::tuple(each.load.mix.has_value(), each.load.sequential, each.load.kind, each.load.size,
                      each.load.depth);
  });
  return all;
}

std::vector<std::uint64_t> depths_in(const std::string& list, const Measurements& all) {
  Fields fields;
  if (!fields.split(list, ',')) throw InputError("--fit", "a quote is left open");
  std::vector<std::uint64_t> depths;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto depth = parse_integer(fields[i]);
    if (!depth) throw InputError("--fit", "expected all, ends, or depths such as 1,32, not " + quote(list));
    if (std::ranges::none_of(all, [&](const Measurement& each) { return each.load.depth == *depth; }))
      throw InputError("--fit", fmt::format("no measurement has depth {}", *depth));
    depths.push_back(*depth);
  }
  return depths;
}

/// Whether the fit may see a measurement. Scans give the bandwidth, so they are always seen.
bool is_fitted(const Load& load, const std::string& choice, const Measurements& all) {
  if (load.sequential || choice.empty() || choice == "all") return true;
  if (choice != "ends") return std::ranges::count(depths_in(choice, all), load.depth) > 0;
  const auto has_one = [&](auto beyond) {
    return std::ranges::any_of(all, [&](const Measurement& other) {
      return other.load.pattern() == load.pattern() && other.load.size == load.size &&
             beyond(other.load.depth, load.depth);
    });
  };
  return !has_one(std::less()) || !has_one(std::greater());
}

KnownFacts known_facts(const CalibrateArguments& arguments) {
  KnownFacts known;
  if (arguments.rpm > 1'000'000) throw InputError("--rpm", "expected at most 1,000,000");
  if (arguments.rpm > 0) known.rpm = arguments.rpm;
  if (arguments.size.empty()) return known;
  std::string advice;
  const Setting size = parse_quantity(arguments.size, Kind::bytes, advice);
  const auto* bytes = std::get_if<Bytes>(&size);
  if (bytes == nullptr || bytes->real() < 1e9 || bytes->real() > 1e15)
    throw InputError("--size",
                     "expected the size of the whole drive, from 1GB to 1PB, not " + quote(arguments.size));
  known.size = *bytes;
  return known;
}

std::string fit(const Evidence& evidence, const CalibrateArguments& arguments, const Catalog& catalog) {
  const KnownFacts known = known_facts(arguments);
  // No disk serves a thousand random I/Os a second from a short queue, and any SSD does.
  const bool disk = arguments.model.empty() ? known.rpm || evidence.random().front().measured.iops < 1000
                                            : arguments.model == "hdd";
  if (known.rpm && !disk) throw InputError("--rpm", "an SSD has none");
  for (const Measurements* part : {&evidence.reads, &evidence.writes}) {
    if (!part->empty() || !evidence.mixes.empty()) continue;
    warn(fmt::format("no random {0} were measured on their own, so the device's {0} are a guess",
                     part == &evidence.reads ? "reads" : "writes"));
  }
  if (!evidence.mixes.empty())
    warn("only mixes were measured, so the device's speed at reads alone or at writes alone is a guess");
  for (const Measurements* part : {&evidence.reads, &evidence.writes, &evidence.mixes}) {
    if (!part->empty() && part->front().load.depth == part->back().load.depth) {
      warn(fmt::format("{} is fitted on one depth alone, so other depths are a guess",
                       part->front().load.pattern()));
    }
  }
  const auto is_large = [](const Measurement& each) { return each.load.size >= Bytes{64 << 10}; };
  if (std::ranges::none_of(evidence.sequential_reads, is_large))
    warn("no large sequential reads were measured, so the time of large I/Os is a guess");
  return fmt::format("# Fitted by tiersim calibrate to {}.\n", printable(join(arguments.files, ", "))) +
         (disk ? fit_hdd : fit_ssd)(evidence, known, catalog.devices);
}

void warn_of_misses(const std::vector<Comparison>& comparisons) {
  const auto misses = std::ranges::count_if(comparisons, [](const Comparison& each) {
    const Performance& measured = each.measurement.measured;
    return std::abs(each.simulated.iops / measured.iops - 1) > 0.15 ||
           std::abs(each.simulated.mean / measured.mean - 1) > 0.15 ||
           (measured.p99 && std::abs(*each.simulated.p99 / *measured.p99 - 1) > 0.35);
  });
  if (misses == 0) return;
  warn(fmt::format(
      "at {} of {} loads the model is off by more than 15% in IOPS or mean latency, or 35% in p99", misses,
      comparisons.size()));
}

std::string label_of(const Load& load) {
  std::string label = load.pattern() + " " + readable(load.size);
  if (load.write_size() != load.size) label += " and " + readable(load.write_size());
  return load.mix ? fmt::format("{}, {} reads", label, readable(load.mix->reads)) : label;
}

TextRow row_of(TextRow start, const Performance& measured, const Performance& simulated) {
  const auto error = [](double ratio) { return fmt::format("{:+.1f}%", 100 * (ratio - 1)); };
  const auto whole = [](double iops) { return with_commas(static_cast<std::uint64_t>(std::llround(iops))); };
  start.insert(start.end(),
               {whole(measured.iops), whole(simulated.iops), error(simulated.iops / measured.iops),
                readable(measured.mean), readable(simulated.mean), error(simulated.mean / measured.mean),
                measured.p99 ? readable(*measured.p99) : "-", readable(*simulated.p99),
                measured.p99 ? error(*simulated.p99 / *measured.p99) : "-"});
  return start;
}

std::string table_of(const std::vector<Comparison>& comparisons) {
  std::vector<TextRow> rows{
      {"load", "depth", "", "IOPS", "model", "error", "mean", "model", "error", "p99", "model", "error"}};
  for (const auto& [measurement, fitted, simulated] : comparisons) {
    const auto& [load, measured, place] = measurement;
    rows.push_back(row_of({label_of(load), std::to_string(load.depth), fitted ? "fitted" : "predicted"},
                          measured, simulated));
    if (measured.by_kind.empty() || simulated.by_kind.empty()) continue;
    rows.push_back(row_of({"  reads", "", ""}, measured.by_kind.front(), simulated.by_kind.front()));
    rows.push_back(row_of({"  writes", "", ""}, measured.by_kind.back(), simulated.by_kind.back()));
  }
  return align(rows);
}

Json json_of(const Performance& performance) {
  Json json{{"iops", performance.iops}, {"mean_latency_us", in_microseconds(performance.mean)}};
  if (performance.p99) json["p99_latency_us"] = in_microseconds(*performance.p99);
  if (!performance.by_kind.empty()) {
    json["reads"] = json_of(performance.by_kind.front());
    json["writes"] = json_of(performance.by_kind.back());
  }
  return json;
}

Json json_of(const std::string& device_file, const std::vector<Comparison>& comparisons) {
  Json json{{"format", 1}, {"device_file", device_file}};
  for (const auto& [measurement, fitted, simulated] : comparisons) {
    json["loads"].push_back({{"pattern", measurement.load.pattern()},
                             {"block_size", measurement.load.size.count},
                             {"queue_depth", measurement.load.depth},
                             {"fitted", fitted},
                             {"measured", json_of(measurement.measured)},
                             {"simulated", json_of(simulated)}});
    Json& load = json["loads"].back();
    load["read_share"] = measurement.load.read_share().fraction;
    if (measurement.load.mix) load["write_block_size"] = measurement.load.write_size().count;
  }
  return json;
}

}  // namespace

int calibrate(const CalibrateArguments& arguments, const Catalog& catalog) {
  constexpr std::uint64_t ios_compared = 100'000;
  std::optional<StagedFile> out;
  if (!arguments.out.empty()) out.emplace(stage_output(arguments.out, arguments.force, arguments.files));
  const Measurements all = read_measurements(arguments);
  std::vector<Comparison> comparisons;
  Measurements seen;
  for (const Measurement& each : all) {
    comparisons.push_back({each, is_fitted(each.load, arguments.fit, all)});
    if (comparisons.back().fitted) seen.push_back(each);
  }
  const Evidence evidence(seen);
  const std::string device_file = fit(evidence, arguments, catalog);
  const Bench bench(device_file, catalog.devices);
  for (Comparison& each : comparisons) {
    each.fitted = each.fitted && evidence.uses(each.measurement.load);
    each.simulated = bench.run(each.measurement.load, ios_compared);
  }
  warn_of_misses(comparisons);
  if (out) {
    out->append(device_file);
    out->publish();
  }
  print(arguments.json ? json_text(json_of(device_file, comparisons))
                       : table_of(comparisons) + (out ? "" : "\n" + device_file));
  return 0;
}

}  // namespace tiersim::commands
