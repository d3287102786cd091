#include "tiersim/report/csv.hpp"

#include <unordered_map>
#include <vector>

#include <nlohmann/json.hpp>

#include "tiersim/core/csv_text.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/report/figure.hpp"

namespace tiersim {
namespace {

class Sheet {
 public:
  void add_row(const Json& run) {
    rows_.emplace_back();
    for (const auto& param : run["params"].items()) {
      put(param.key(),
          param.value().is_number() ? param.value().dump() : csv_label(param_text(param.value())));
    }
    for (const auto& item : run.items()) {
      if (item.key() != "params") flatten(item.key(), item.value());
    }
  }

  std::string text() {
    std::string text = join(header_, ",") + '\n';
    for (std::vector<std::string>& row : rows_) {
      row.resize(header_.size());
      text += join(row, ",") + '\n';
    }
    return text;
  }

 private:
  void flatten(const std::string& key, const Json& value) {
    if (value.is_object()) {
      for (const auto& item : value.items()) flatten(key + "." + item.key(), item.value());
    } else if (value.is_string()) {
      put(key, csv_label(value.get<std::string>()));
    } else if (!value.is_array()) {
      put(key, value.is_null() ? "" : value.dump());
    }
  }

  void put(const std::string& key, std::string field) {
    const auto [column, added] = columns_.try_emplace(key, header_.size());
    if (added) header_.push_back(csv_label(key));
    rows_.back().resize(header_.size());
    rows_.back()[column->second] = std::move(field);
  }

  std::unordered_map<std::string, std::size_t> columns_;
  std::vector<std::string> header_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace

std::string results_csv(const Json& runs) {
  Sheet sheet;
  for (const Json& run : runs) sheet.add_row(run);
  return sheet.text();
}

}  // namespace tiersim
