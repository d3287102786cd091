#include "tiersim/report/sizing_table.hpp"

#include <cmath>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "tiersim/core/text.hpp"
#include "tiersim/report/figure.hpp"
#include "tiersim/report/text_table.hpp"

namespace tiersim {
namespace {

std::string price_text(const Json& run, const Json& sizing) {
  const double price = run["price"];
  const std::string currency = sizing.contains("currency") ? " " + param_text(sizing["currency"]) : "";
  if (price < 1) return readable(price) + currency;
  const auto cents = static_cast<std::uint64_t>(std::llround(price * 100));
  return fmt::format("{}.{:02}{}", with_commas(cents / 100), cents % 100, currency);
}

std::string front_table(const Json& runs, const Json& sizing, const Figure& figure) {
  const std::vector<std::string> params = names_in(runs, "params");
  std::vector<TextRow> rows(1);
  for (const std::string& param : params) rows[0].push_back(printable(param));
  rows[0].insert(rows[0].end(),
                 {runs[0]["variant"].is_string() ? "variant" : "",
                  sizing.value("by_month", false) ? "a month" : "price", sizing["path"].back(), ""});
  std::set<std::size_t> shown = sizing["front"];
  if (!sizing["best"].is_null()) shown.insert(sizing["best"].get<std::size_t>());
  for (const std::size_t index : shown) {
    const Json& run = runs[index];
    TextRow& row = rows.emplace_back();
    for (const std::string& param : params) row.push_back(param_text(run["params"][param]));
    row.insert(row.end(),
               {run["variant"].is_string() ? param_text(run["variant"]) : "", price_text(run, sizing),
                figure.text(run), sizing["best"] == index ? "<- cheapest" : ""});
  }
  return fmt::format("\nThe front{}, where each is quicker than all that cost no more:\n",
                     sizing.contains("loads") ? " under the dearest load" : "") +
         align(rows, params.size() + 1);
}

std::string margin_text(const Json& answer) {
  if (answer["margin"] == 1)
    return "  It has next to no margin: slightly slower devices may miss the target.\n";
  return fmt::format("  This holds until the devices are {}{} times slower.\n",
                     answer.contains("margin_is_at_least") ? "at least " : "",
                     readable(answer["margin"].get<double>()));
}

std::string unsettled_text(const Json& runs, const Json& answer, const Figure& figure, const Json& sizing) {
  if (!answer.contains("unsettled")) return "";
  const double under_us = sizing["under_us"];
  const std::vector<std::size_t> indices = answer["unsettled"];
  const auto meets =
      std::ranges::find_if(indices, [&](std::size_t index) { return figure.in(runs[index]) < under_us; });
  const Json& run = runs[meets != indices.end() ? *meets : indices.front()];
  return fmt::format(
      "Left out, as they did not settle: {}. The cheapest of them{}: {}\n  price {}, {} {}\n  {}\n",
      indices.size(), meets != indices.end() ? " that meets it so far" : "", label_text(run),
      price_text(run, sizing), figure.label, figure.text(run), unsettled_advice(run));
}

/// The nearest can be under the target and still miss it.
std::string doubt_text(const Json& runs, const Json& answer, const Figure& figure, const Json& sizing) {
  if (answer["front"].empty()) return "";
  const double under_us = sizing["under_us"];
  return figure.in(runs[answer["front"].back().get<std::size_t>()]) < under_us
             ? "  That is under the target, but its 95% confidence interval is not; raise `repeat` to narrow "
               "it.\n"
             : "";
}

std::string tally(const Json& runs, const Json& sizing) {
  const auto count = [&](const char* key) { return with_commas(sizing[key].get<std::uint64_t>()); };
  std::string text = fmt::format("\nCandidates: {}. Timed: {}.", count("candidates"), count("timed"));
  if (sizing["too_large"] != 0) text += fmt::format(" Too large for their drives: {}.", count("too_large"));
  if (sizing["ruled_out_by_curves"] != 0 || sizing["ruled_out_by_counts"] != 0) {
    text += fmt::format(
        " Ruled out by estimates: {} by miss-ratio curves, {} in count mode; --exhaustive times all.",
        count("ruled_out_by_curves"), count("ruled_out_by_counts"));
  }
  for (const auto& [key, what] : {std::pair("overloaded", "Overloaded, and so left out"),
                                  {"too small", "Too small for the data, and so left out"},
                                  {"on credits", "Living on burst credits or a fast cache, and so left out"},
                                  {"would not last", "With figures that would not last, and so left out"},
                                  {"not settled", "Not settled within --max-blocks, and so left out"},
                                  {"requests failed", "With failed requests, and so left out"},
                                  {"data lost", "Losing written data, and so left out"},
                                  {"failed", "Failed, and so not considered"}}) {
    const auto some =
        std::ranges::count_if(runs, [name = key](const Json& run) { return caution_of(run) == name; });
    if (some > 0) text += fmt::format(" {}: {}.", what, some);
  }
  return text + '\n';
}

}  // namespace

std::string sizing_table(const Json& runs, const Json& sizing) {
  const Figure figure{sizing["figure"], sizing["path"], Figure::Style::microseconds};
  const auto summary = [&](const Json& index) {
    const Json& run = runs[index.get<std::size_t>()];
    return fmt::format(
        "{}\n  price {}, {} {}\n",
        sizing.contains("loads") && !choice_text(run).empty() ? choice_text(run) : label_text(run),
        price_text(run, sizing) + (sizing.value("by_month", false) ? " a month" : ""), figure.label,
        figure.text(run));
  };
  std::string text = fmt::format("Target: {} under {}\n", figure.label,
                                 readable(microseconds(1).scaled(sizing["under_us"])));
  for (const Json& answer : sizing.value("loads", Json::array({sizing}))) {
    if (answer.contains("load")) text += "\nWith " + load_text(answer) + "\n";
    if (!answer["best"].is_null()) {
      text += "Cheapest that meets it: " + summary(answer["best"]) + margin_text(answer);
    } else {
      text += (answer.contains("unsettled") ? "No run that settled meets the target."
                                            : "Nothing meets the target.") +
              (answer["front"].empty() ? "\n" : " The nearest: " + summary(answer["front"].back())) +
              doubt_text(runs, answer, figure, sizing);
    }
    text += unsettled_text(runs, answer, figure, sizing);
  }
  return text + (sizing["front"].empty() ? "" : front_table(runs, sizing, figure)) + tally(runs, sizing) +
         assumptions_text(sizing);
}

}  // namespace tiersim
