#include "tiersim/calibrate/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tiersim/calibrate/bench.hpp"

namespace tiersim {
namespace {

double squared_log(double ratio) { return std::pow(std::log(std::max(ratio, 1e-9)), 2); }

double distance(const Performance& simulated, const Performance& measured) {
  constexpr double tail_weight = 0.2;
  double sum = squared_log(simulated.iops / measured.iops) + squared_log(simulated.mean / measured.mean);
  if (measured.p99) sum += tail_weight * squared_log(*simulated.p99 / *measured.p99);
  for (std::size_t i = 0; i < std::min(simulated.by_kind.size(), measured.by_kind.size()); ++i)
    sum += distance(simulated.by_kind[i], measured.by_kind[i]);
  return sum;
}

}  // namespace

double misfit(const std::string& device_file, const Measurements& measurements,
              const Registry<DeviceType>& models, std::uint64_t ios) {
  const Bench bench(device_file, models);
  double sum = 0;
  for (const auto& [load, measured, place] : measurements) sum += distance(bench.run(load, ios), measured);
  return sum;
}

double minimize(const std::vector<Knob*>& knobs, const std::function<double()>& loss) {
  constexpr double cost_of_moving = 2e-4;
  constexpr int most_rounds = 6;
  std::vector<double> starts;
  starts.reserve(knobs.size());
  for (Knob* knob : knobs) starts.push_back(knob->value = std::clamp(knob->value, knob->least, knob->most));
  const auto total = [&] {
    double sum = loss();
    for (std::size_t i = 0; i < knobs.size(); ++i)
      sum += cost_of_moving * squared_log(knobs[i]->value / starts[i]);
    return sum;
  };
  double least = total();
  const auto improves = [&](Knob& knob, double factor) {
    const double old = std::exchange(knob.value, std::clamp(knob.value * factor, knob.least, knob.most));
    const double tried = knob.value == old ? least : total();
    if (tried >= least) knob.value = old;
    return tried < std::exchange(least, std::min(least, tried));
  };
  for (const double factor : {2.0, 1.4, 1.15, 1.05, 1.015}) {
    bool moved = true;
    for (int round = 0; moved && round < most_rounds; ++round) {
      moved = false;
      for (Knob* knob : knobs) moved = improves(*knob, factor) || improves(*knob, 1 / factor) || moved;
    }
  }
  return least;
}

}  // namespace tiersim
