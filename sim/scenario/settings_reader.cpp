#include "tiersim/scenario/settings_reader.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/misplaced.hpp"
#include "tiersim/scenario/quantity.hpp"

namespace tiersim {
namespace {

struct Magnitude {
  std::optional<double> operator()(std::uint64_t integer) const { return static_cast<double>(integer); }
  std::optional<double> operator()(double number) const { return number; }
  std::optional<double> operator()(Share share) const { return share.fraction; }
  std::optional<double> operator()(Nanos time) const { return time.real(); }
  std::optional<double> operator()(Bytes size) const { return size.real(); }
  std::optional<double> operator()(Bandwidth rate) const { return rate.bytes_per_second; }
  std::optional<double> operator()(const auto& /*other*/) const { return std::nullopt; }
};

/// Reads one value as one parameter.
class ValueReader {
 public:
  ValueReader(const Node& node, const Parameter& parameter, std::string path)
      : node_(node), parameter_(parameter), path_(std::move(path)) {}

  Setting read() {
    if (takes(Kind::other)) return {};
    Setting setting = node_.is_table() ? from_table() : (node_.is_list() ? from_list() : from_scalar());
    if (std::holds_alternative<std::monostate>(setting)) refuse(expectation(parameter_));
    if (const auto size = std::visit(Magnitude{}, setting)) check_range(*size, setting);
    return setting;
  }

 private:
  bool takes(Kind kinds) const { return has(parameter_.kind, kinds); }

  [[noreturn]] void refuse(const std::string& expected) const {
    constexpr std::size_t longest = 80;
    throw InputError(place_of(node_, path_), fmt::format("expected {}, not {}{}{}", expected,
                                                         printable(value_text(node_).substr(0, longest)),
                                                         advice_.empty() ? "" : ": ", advice_));
  }

  void check_range(double size, const Setting& setting) const {
    const auto bound = [&](double value) {
      if (std::holds_alternative<Bytes>(setting)) return setting_text(Bytes::nearest(value));
      if (std::holds_alternative<Nanos>(setting)) return setting_text(Nanos::nearest(value));
      return fmt::format("{}", value);
    };
    const bool fraction = takes(Kind::fraction) && std::holds_alternative<double>(setting);
    const double most = fraction ? std::min(parameter_.most, 1.0) : parameter_.most;
    if (size <= 0 && (parameter_.positive || std::holds_alternative<Bandwidth>(setting)))
      refuse("more than 0");
    if (size < parameter_.least) refuse("at least " + bound(parameter_.least));
    if (size > most)
      refuse("at most " + bound(most) + (fraction ? fmt::format(", or {:g}%", 100 * most) : ""));
  }

  Setting from_table() const {
    if (takes(Kind::table)) return Tables{read_settings(node_, parameter_.fields, path_)};
    if (!takes(Kind::named)) return {};
    Tables tables;
    for (const Node& member : node_.children) {
      // A plain value is short for a table that has only the first field.
      Node table{.key = member.key, .origin = member.origin};
      table.put(parameter_.fields.front().name, member);
      tables.push_back(read_settings(member.is_table() ? member : table, parameter_.fields,
                                     member_path(path_, member.key)));
    }
    return tables;
  }

  Setting from_list() const {
    if (takes(Kind::tables)) {
      Tables tables;
      for (const Node& item : node_.children) tables.push_back(read_settings(item, parameter_.fields, path_));
      return tables;
    }
    if (!takes(Kind::texts)) return {};
    if (node_.children.empty()) refuse("at least one value");
    Texts texts;
    for (const Node& item : node_.children) {
      if (const auto* text = item.as<std::string>()) {
        texts.push_back(*text);
      } else if (const auto* integer = item.as<std::int64_t>()) {
        texts.push_back(std::to_string(*integer));
      } else if (const auto* number = item.as<double>()) {
        texts.push_back(fmt::format("{}", *number));
      } else {
        return {};
      }
    }
    return texts;
  }

  Setting from_scalar() {
    if (const auto* flag = node_.as<bool>()) return takes(Kind::flag) ? Setting(*flag) : Setting();
    if (const auto* text = node_.as<std::string>()) return from_text(*text);
    const auto* integer = node_.as<std::int64_t>();
    if (integer == nullptr) return from_number(*node_.as<double>());
    if (takes(Kind::integer) && *integer >= 0) return static_cast<std::uint64_t>(*integer);
    if (takes(Kind::texts)) return Texts{std::to_string(*integer)};
    return from_number(static_cast<double>(*integer));
  }

  Setting from_number(double number) {
    if (!std::isfinite(number)) return {};
    if (takes(Kind::number | Kind::fraction)) return number;
    if (number < 0) {
      advice_ = "it cannot be negative";
    } else if (takes(Kind::integer) && number == std::floor(number) && number < 0x1p63) {
      return static_cast<std::uint64_t>(number);
    } else if (takes(Kind::duration) && number == 0) {
      return Nanos{};
    } else if (takes(Kind::duration | Kind::bytes | Kind::bandwidth) && !takes(Kind::integer)) {
      advice_ = "it needs a unit";
    }
    return {};
  }

  Setting from_text(const std::string& text) {
    if (takes(Kind::texts)) return Texts{text};
    if (takes(Kind::text) && parameter_.choices.empty()) return text;
    for (const std::string& choice : parameter_.choices) {
      if (same_word(choice, trim(text))) return choice;
    }
    if (takes(Kind::text) && !takes(Kind::integer | Kind::duration)) {
      throw InputError(place_of(node_, path_), unknown_name("value", text, parameter_.choices));
    }
    return parse_quantity(text, parameter_.kind, advice_);
  }

  const Node& node_;
  const Parameter& parameter_;
  std::string path_;
  std::string advice_;
};

}  // namespace

std::string place_of(const Node& node, const std::string& path) {
  return path.empty() ? node.origin.text() : fmt::format("{}: {}", node.origin.text(), printable(path));
}

std::string member_path(const std::string& path, const std::string& key) {
  return path.empty() ? key_text(key) : fmt::format("{}.{}", path, key_text(key));
}

Settings read_settings(const Node& table, const Parameters& parameters, const std::string& path) {
  if (!table.is_table()) throw InputError(place_of(table, path), "expected a table");
  Settings settings(parameters, place_of(table, path), table.key);
  for (const Node& member : table.children) {
    const auto parameter = std::ranges::find(parameters, member.key, &Parameter::name);
    if (parameter == parameters.end()) {
      if (const std::string home = home_of_key(member.key, path); !home.empty())
        throw InputError(place_of(member, path), fmt::format("`{}` belongs {}", member.key, home));
      std::vector<std::string> valid;
      for (const Parameter& other : parameters) valid.push_back(other.name);
      throw InputError(place_of(member, path), unknown_name("key", member.key, valid));
    }
    const std::string key = member_path(path, member.key);
    settings.set(member.key, ValueReader(member, *parameter, key).read(), place_of(member, key));
  }
  for (const Parameter& parameter : parameters) {
    if (parameter.required && !settings.given(parameter.name)) {
      settings.refuse("", fmt::format("`{}` is missing. {}", parameter.name, parameter.summary));
    }
  }
  return settings;
}

}  // namespace tiersim
