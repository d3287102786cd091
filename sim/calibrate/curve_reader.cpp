#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "tiersim/calibrate/readers.hpp"
#include "tiersim/trace/input/fields.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim {
namespace {

using Columns = std::map<std::string, std::size_t>;

Columns read_header(const Fields& fields, const std::string& place) {
  Columns columns;
  for (std::size_t i = 0; i < fields.size(); ++i) columns.emplace(lowercase(fields[i]), i);
  for (const char* name : {"pattern", "block_size", "queue_depth", "iops", "mean_latency_us"}) {
    if (!columns.contains(name)) {
      throw InputError(place, fmt::format("the column `{}` is missing; expected fio's JSON output, or CSV "
                                          "with pattern, block_size, queue_depth, iops and mean_latency_us",
                                          name));
    }
  }
  return columns;
}

struct Row {
  const Columns& columns;
  const Fields& fields;
  std::string place;

  std::string_view text(const char* column) const {
    return columns.contains(column) ? fields[columns.at(column)] : std::string_view();
  }

  [[noreturn]] void refuse(const char* column, std::string_view expected) const {
    throw InputError(place, fmt::format("{}: expected {}, not {}", column, expected, quote(text(column))));
  }

  double number(const char* column) const {
    const std::string_view field = text(column);
    double value = 0;
    const auto [end, error] = std::from_chars(field.begin(), field.end(), value);
    if (error != std::errc() || end != field.end() || !std::isfinite(value) || value <= 0)
      refuse(column, "a number above 0");
    return value;
  }

  Measurement read() const {
    Measurement result{.place = place};
    read_pattern(text("pattern"), result.load, place);
    result.load.size = read_block_size(text("block_size"), place);
    const auto depth = parse_integer(text("queue_depth"));
    if (!depth) refuse("queue_depth", "a whole number");
    result.load.depth = *depth;
    result.measured = {number("iops"), microseconds(1).scaled(number("mean_latency_us"))};
    if (!text("p99_latency_us").empty())
      result.measured.p99 = microseconds(1).scaled(number("p99_latency_us"));
    check_measurement(result);
    return result;
  }
};

Measurements of_device(const std::map<std::string, Measurements>& drives, const std::string& device,
                       const std::string& file) {
  if (drives.empty()) throw InputError(file, "it has no measurements");
  if (drives.contains(device) && !device.empty()) return drives.at(device);
  std::vector<std::string> names;
  std::vector<std::string> matches;
  for (const auto& drive : drives) {
    names.push_back(quote(drive.first));
    if (lowercase(drive.first).find(lowercase(device)) != std::string::npos) matches.push_back(drive.first);
  }
  if (matches.size() != 1) throw InputError(file, "expected --device to name one of " + join(names, ", "));
  return drives.at(matches.front());
}

}  // namespace

Measurements read_curve(std::string_view text, const std::string& file, const std::string& device) {
  std::map<std::string, Measurements> drives;
  Columns columns;
  Fields fields;
  for (std::size_t number = 1; !text.empty(); ++number) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.starts_with('#')) continue;
    const Row row{columns, fields, fmt::format("{}:{}", file, number)};
    if (!fields.split(line, ',')) throw InputError(row.place, "a quote is left open");
    if (fields.used() == 0) continue;
    if (columns.empty()) {
      columns = read_header(fields, row.place);
    } else {
      drives[std::string(row.text("device"))].push_back(row.read());
    }
  }
  return of_device(drives, device, file);
}

}  // namespace tiersim
