#include "tiersim/core/parameters.hpp"

#include <algorithm>

#include "tiersim/core/error.hpp"

namespace tiersim {

struct Settings::Item {
  std::string key;
  Setting value;
  std::string place;
  bool given = false;
};

Settings::Settings() = default;
Settings::Settings(const Settings& other) = default;
Settings::Settings(Settings&& other) noexcept = default;
Settings& Settings::operator=(const Settings& other) = default;
Settings& Settings::operator=(Settings&& other) noexcept = default;
Settings::~Settings() = default;

Settings::Settings(const Parameters& parameters, std::string place, std::string name)
    : items_(std::make_shared<std::vector<Item>>()), place_(std::move(place)), name_(std::move(name)) {
  items_->reserve(parameters.size());
  for (const Parameter& parameter : parameters) items_->push_back({parameter.name, parameter.fallback});
}

Settings& Settings::set(std::string_view key, Setting value, std::string place) {
  ensure(item(key) != nullptr, "only declared keys are set");
  if (items_.use_count() > 1) items_ = std::make_shared<std::vector<Item>>(*items_);
  *std::ranges::find(*items_, key, &Item::key) = {std::string(key), std::move(value), std::move(place), true};
  return *this;
}

const Settings::Item* Settings::item(std::string_view key) const {
  if (!items_) return nullptr;
  const auto found = std::ranges::find(*items_, key, &Item::key);
  return found == items_->end() ? nullptr : &*found;
}

const Setting& Settings::setting(std::string_view key) const {
  const Item* found = item(key);
  if (found == nullptr) throw std::logic_error("no parameter is declared as " + std::string(key));
  return found->value;
}

const Tables& Settings::tables(std::string_view key) const {
  static const Tables none;
  const auto* found = std::get_if<Tables>(&setting(key));
  return found == nullptr ? none : *found;
}

const Settings* Settings::table(std::string_view key) const {
  return tables(key).empty() ? nullptr : &tables(key).front();
}

bool Settings::given(std::string_view key) const {
  const Item* found = item(key);
  return found != nullptr && found->given;
}

std::string Settings::place(std::string_view key) const {
  const Item* found = item(key);
  return found != nullptr && !found->place.empty() ? found->place : place_;
}

void Settings::refuse(std::string_view key, std::string_view cause) const {
  throw InputError(place(key), cause);
}

Parameter count_parameter(const char* name, const char* summary, std::optional<std::uint64_t> fallback,
                          double most, double least) {
  return {.name = name,
          .kind = Kind::integer,
          .summary = summary,
          .fallback = fallback ? Setting(*fallback) : Setting(),
          .least = least,
          .most = most};
}

}  // namespace tiersim
