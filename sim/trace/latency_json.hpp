#pragma once

#include <nlohmann/json.hpp>

#include "tiersim/core/histogram.hpp"

namespace tiersim {

/// Adds the mean, percentiles and maximum in microseconds, unless there are no values.
inline void add_latency(nlohmann::ordered_json& json, const char* key, const Histogram& latency) {
  if (latency.count() == 0) return;
  nlohmann::ordered_json& figures = json[key];
  figures["mean"] = latency.mean_microseconds();
  for (const auto& [name, thousandths] :
       {std::pair("p50", 500U), {"p95", 950U}, {"p99", 990U}, {"p999", 999U}}) {
    figures[name] = in_microseconds(latency.percentile(thousandths));
  }
  figures["max"] = in_microseconds(latency.max());
}

}  // namespace tiersim
