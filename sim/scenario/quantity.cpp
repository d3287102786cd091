#include "tiersim/scenario/quantity.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

struct Unit {
  std::string_view name;
  Kind kind;
  double size;
};

constexpr auto units = std::to_array<Unit>({
    {"ns", Kind::duration, 1},          {"us", Kind::duration, 1e3},
    {"ms", Kind::duration, 1e6},        {"s", Kind::duration, 1e9},
    {"min", Kind::duration, 60e9},      {"h", Kind::duration, 3600e9},
    {"d", Kind::duration, 86400e9},     {"B", Kind::bytes, 1},
    {"kB", Kind::bytes, 1e3},           {"KiB", Kind::bytes, 0x1p10},
    {"MB", Kind::bytes, 1e6},           {"MiB", Kind::bytes, 0x1p20},
    {"GB", Kind::bytes, 1e9},           {"GiB", Kind::bytes, 0x1p30},
    {"TB", Kind::bytes, 1e12},          {"TiB", Kind::bytes, 0x1p40},
    {"PB", Kind::bytes, 1e15},          {"PiB", Kind::bytes, 0x1p50},
    {"B/s", Kind::bandwidth, 1},        {"kB/s", Kind::bandwidth, 1e3},
    {"KiB/s", Kind::bandwidth, 0x1p10}, {"MB/s", Kind::bandwidth, 1e6},
    {"MiB/s", Kind::bandwidth, 0x1p20}, {"GB/s", Kind::bandwidth, 1e9},
    {"GiB/s", Kind::bandwidth, 0x1p30}, {"TB/s", Kind::bandwidth, 1e12},
    {"bit/s", Kind::bandwidth, 0.125},  {"kbit/s", Kind::bandwidth, 125},
    {"Mbit/s", Kind::bandwidth, 125e3}, {"Gbit/s", Kind::bandwidth, 125e6},
    {"Tbit/s", Kind::bandwidth, 125e9}, {"%", Kind::percent, 0.01},
    {"%", Kind::fraction, 0.01},
});

constexpr auto other_spellings = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"µs", "us"},
    {"μs", "us"},
    {"usec", "us"},
    {"nsec", "ns"},
    {"msec", "ms"},
    {"sec", "s"},
    {"seconds", "s"},
    {"byte", "B"},
    {"bytes", "B"},
    {"kbps", "kbit/s"},
    {"Mbps", "Mbit/s"},
    {"Gbps", "Gbit/s"},
    {"blocks", ""},
});

std::string_view usual_spelling(std::string_view unit) {
  if (unit.ends_with("Bps")) return unit;  // Bytes to some, bits to others.
  for (const auto& [other, usual] : other_spellings) {
    if (same_word(unit, other)) return usual;
  }
  return unit;
}

Setting in_unit(double number, const Unit& unit, std::string& advice) {
  const double value = number * unit.size;
  if (unit.kind == Kind::bandwidth) return std::isfinite(value) ? Setting(Bandwidth{value}) : Setting();
  if (unit.kind == Kind::percent) return Share{number / 100};
  if (unit.kind == Kind::fraction) return number / 100;
  if (value >= Nanos::limit().real()) {
    advice = "it is too large";
    return {};
  }
  if (unit.kind == Kind::bytes) return Bytes::nearest(value);
  return Nanos::nearest(value);
}

std::string in_exact_unit(double value, Kind kind) {
  const Unit* best = nullptr;
  for (const Unit& unit : units) {
    const bool exact = value >= unit.size && std::fmod(value, unit.size) == 0;
    if (unit.kind != kind || unit.name.ends_with("bit/s")) continue;
    if (best == nullptr || (exact && unit.size > best->size)) best = &unit;
  }
  return fmt::format("\"{}{}\"", value / best->size, value == 0 && kind == Kind::duration ? "s" : best->name);
}

struct SettingText {
  std::string operator()(bool flag) const { return flag ? "true" : "false"; }
  std::string operator()(std::uint64_t integer) const { return std::to_string(integer); }
  std::string operator()(double number) const { return fmt::format("{}", number); }
  std::string operator()(Share share) const { return fmt::format("\"{:.12g}%\"", share.fraction * 100); }
  std::string operator()(Nanos time) const { return in_exact_unit(time.real(), Kind::duration); }
  std::string operator()(Bytes size) const { return in_exact_unit(size.real(), Kind::bytes); }
  std::string operator()(Bandwidth rate) const {
    return in_exact_unit(rate.bytes_per_second, Kind::bandwidth);
  }
  std::string operator()(const std::string& text) const { return quote(text); }
  std::string operator()(const auto& /*nothing_or_a_list*/) const { return ""; }
};

}  // namespace

Setting parse_quantity(std::string_view text, Kind kinds, std::string& advice) {
  text = trim(text);
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || !std::isfinite(number) || number < 0) return {};
  std::string_view written(end, text.end());
  if (written.starts_with("\u00A0")) written.remove_prefix(2);
  written = usual_spelling(trim(written));
  if (written.empty()) {
    std::uint64_t integer = 0;
    if (has(kinds, Kind::integer) && std::from_chars(text.begin(), end, integer).ptr == end &&
        number < 0x1p63) {
      return integer;
    }
    if (has(kinds, Kind::number | Kind::fraction)) return number;
    return {};
  }
  if (written.starts_with(',')) {
    advice = "write numbers with a decimal point and no commas";
    return {};
  }
  if (has(kinds, Kind::bandwidth) && written.ends_with("b/s") && !written.ends_with("ib/s")) {
    advice = "\"b/s\" may mean bits or bytes: write \"bit/s\" or \"B/s\"";
    return {};
  }
  std::vector<std::string> valid;
  for (const Unit& unit : units) {
    if (!has(kinds, unit.kind)) continue;
    if (same_word(unit.name, written)) return in_unit(number, unit, advice);
    valid.emplace_back(unit.name);
  }
  if (!valid.empty()) advice = unknown_name("unit", written, valid);
  return {};
}

Setting read_unit(const Settings& keys, std::string_view key, Kind kind) {
  const std::string text = lowercase(trim(keys.text(key)));
  if (kind == Kind::bytes && (text == "sector" || text == "sectors")) return Bytes{512};
  std::string advice = "expected a unit, such as \"ms\" or \"sectors\"";
  Setting unit = parse_quantity(!text.empty() && is_digit(text.front()) ? text : "1 " + text, kind, advice);
  const auto* time = std::get_if<Nanos>(&unit);
  const auto* size = std::get_if<Bytes>(&unit);
  if ((time == nullptr || time->count == 0) && (size == nullptr || size->count == 0))
    keys.refuse(key, advice);
  return unit;
}

std::string setting_text(const Setting& setting) { return std::visit(SettingText{}, setting); }

std::string expectation(const Parameter& parameter) {
  static constexpr auto descriptions = std::to_array<std::pair<Kind, std::string_view>>({
      {Kind::flag, "true or false"},
      {Kind::integer, "a whole number"},
      {Kind::number, "a number"},
      {Kind::fraction, "a fraction such as 0.25 or \"25%\""},
      {Kind::bytes, "a size such as \"64MiB\""},
      {Kind::percent, "a percentage such as \"5%\""},
      {Kind::duration, "a time such as \"100us\""},
      {Kind::bandwidth, "a rate such as \"150MB/s\""},
      {Kind::text, "text in quotes"},
      {Kind::texts, "text in quotes or a list of such"},
      {Kind::table | Kind::named, "a table"},
      {Kind::tables, "a list of tables"},
  });
  std::vector<std::string> parts;
  for (const auto& [kind, description] : descriptions) {
    if (!has(parameter.kind, kind)) continue;
    if (kind == Kind::text && !parameter.choices.empty()) {
      for (const std::string& choice : parameter.choices) parts.push_back(quote(choice));
    } else {
      parts.emplace_back(description);
    }
  }
  return join(parts, " or ");
}

}  // namespace tiersim
