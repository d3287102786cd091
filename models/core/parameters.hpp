#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "tiersim/core/units.hpp"

namespace tiersim {

/// How a value may be written. A parameter may take several kinds, joined with `|`.
enum class Kind : std::uint16_t {
  flag = 1U << 0U,       ///< bool
  integer = 1U << 1U,    ///< std::uint64_t
  number = 1U << 2U,     ///< double
  fraction = 1U << 3U,   ///< double, from 0.25 or "25%"
  percent = 1U << 4U,    ///< Share, from "25%" only
  duration = 1U << 5U,   ///< Nanos
  bytes = 1U << 6U,      ///< Bytes
  bandwidth = 1U << 7U,  ///< Bandwidth
  text = 1U << 8U,       ///< std::string, one of `choices` if there are any
  texts = 1U << 9U,      ///< Texts, from one string or a list
  table = 1U << 10U,     ///< Tables with one member, of `fields`
  tables = 1U << 11U,    ///< Tables, from a list of tables of `fields`
  named = 1U << 12U,     ///< Tables, from a table of tables of `fields`; each knows its name
  other = 1U << 13U,     ///< Read by the scenario loader itself.
};

constexpr Kind operator|(Kind a, Kind b) {
  return static_cast<Kind>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}
constexpr bool has(Kind kinds, Kind kind) {
  return (static_cast<unsigned>(kinds) & static_cast<unsigned>(kind)) != 0;
}

class Settings;
using Texts = std::vector<std::string>;
using Tables = std::vector<Settings>;
using Setting = std::variant<std::monostate, bool, std::uint64_t, double, Share, Nanos, Bytes, Bandwidth,
                             std::string, Texts, Tables>;
struct Parameter;
using Parameters = std::vector<Parameter>;

/// The checked values of one table of a scenario, and where each was written.
class Settings {
 public:
  Settings();
  /// The defaults of these parameters.
  explicit Settings(const Parameters& parameters, std::string place = "", std::string name = "");
  Settings(const Settings& other);
  Settings(Settings&& other) noexcept;
  Settings& operator=(const Settings& other);
  Settings& operator=(Settings&& other) noexcept;
  ~Settings();

  Settings& set(std::string_view key, Setting value, std::string place = "");

  /// The value, if there is one and it is a T. The key must have been declared.
  template <class T>
  std::optional<T> find(std::string_view key) const {
    const T* value = std::get_if<T>(&setting(key));
    return value == nullptr ? std::nullopt : std::optional<T>(*value);
  }
  template <class T>
  const T& get(std::string_view key) const {
    return std::get<T>(setting(key));
  }
  const Setting& setting(std::string_view key) const;
  std::uint64_t integer(std::string_view key) const { return get<std::uint64_t>(key); }
  double number(std::string_view key) const { return get<double>(key); }
  bool flag(std::string_view key) const { return get<bool>(key); }
  const std::string& text(std::string_view key) const { return get<std::string>(key); }
  /// A nested table, or null if it was left out.
  const Settings* table(std::string_view key) const;
  /// A list of tables, which is empty if it was left out.
  const Tables& tables(std::string_view key) const;

  /// Whether the user wrote the key.
  bool given(std::string_view key) const;
  const std::string& name() const { return name_; }
  /// "study.toml:12: tier.ram.policy", for the key if it was written and else for the table.
  std::string place(std::string_view key = "") const;
  /// Throws an InputError that points at the key.
  [[noreturn]] void refuse(std::string_view key, std::string_view cause) const;

 private:
  struct Item;
  const Item* item(std::string_view key) const;

  /// Copies share them until one sets a key: the thousand tiers of a `count` have the same.
  std::shared_ptr<std::vector<Item>> items_;
  std::string place_;
  std::string name_;
};

/// One key of a scenario. Validation, `tiersim list` and the reference pages all come from these.
struct Parameter {
  std::string name;
  Kind kind = Kind::text;
  std::string summary;
  Setting fallback;
  bool required = false;
  /// Bounds on the value, in its own unit (nanoseconds, bytes).
  double least = 0;
  double most = std::numeric_limits<double>::infinity();
  bool positive = false;
  Texts choices;
  Parameters fields;
};

/// A whole number from 1, or from `least`.
Parameter count_parameter(const char* name, const char* summary, std::optional<std::uint64_t> fallback,
                          double most = 4096, double least = 1);

}  // namespace tiersim
