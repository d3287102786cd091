#include "tiersim/sizing/headroom.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "tiersim/analysis/simulation.hpp"

namespace tiersim {
namespace {

class Prober {
 public:
  Prober(const SearchSetup& setup, std::size_t cell, const char* key)
      : setup_(setup), document_(setup.study.document(cell)), key_(key) {
    for (const char* analysis : {"interference", "bounds", "log"}) document_.erase(analysis);
    const Simulation checked(Study(document_, {}).scenario(0, setup.catalog), setup.inputs);
    scenario_ = checked.scenario();
    found_.target = Target::of(scenario_);
  }

  const Scenario& scenario() const { return scenario_; }
  const Headroom& found() const { return found_; }

  /// Gives whether there is a limit between these factors. A run that does not settle would not at a lower
  /// one. Near the limit a run may take very long to settle, so it gets `patience` times the blocks of the
  /// last that met.
  bool close_in(double least, double most, double precision, double patience = HUGE_VAL) {
    probe({1, 2});
    while (!found_.limit && lowest() > least && !found_.probes.front().is_unsettled)
      probe({lowest() / 2, lowest() / 4});
    while (found_.is_unbounded() && met() < most) probe({met() * 2, std::min(met() * 4, most)});
    if (!found_.limit || found_.is_unbounded()) return false;
    while (missed() / met() > precision) {
      const double step = std::cbrt(missed() / met());
      const Json run = Json::parse(found_.probes[*found_.limit].run);
      const double blocks = run["block_reads"].get<double>() + run["block_writes"].get<double>();
      probe({met() * step, met() * step * step}, Blocks::nearest(std::min(patience * blocks, 1e18)));
    }
    return true;
  }

  double met() const { return found_.probes[found_.limit.value_or(0)].factor; }

  /// Windows only sift. The probes on both sides of the limit are timed in full, wherever that moves it, and
  /// so are all later ones.
  void confirm() {
    in_full_ = true;
    while ((found_.limit && time_in_full(*found_.limit)) || time_in_full(found_.beyond())) {
    }
  }

  void probe(const std::vector<double>& wanted, Blocks limit = Blocks::limit()) {
    std::vector<double> factors;
    std::vector<std::string> values;
    for (double factor : wanted) {
      factor = std::stod(fmt::format("{:.4g}", factor));
      if (std::ranges::count(found_.probes, factor, &Headroom::Probe::factor) +
              std::ranges::count(factors, factor) >
          0)
        continue;
      values.push_back(fmt::format("{:e}", factors.emplace_back(factor) * scenario_.keys.number(key_)));
    }
    if (factors.empty()) return;
    const Study study(document_, {fmt::format("sweep.{}=[{}]", key_, join(values, ", "))});
    Sweep sweep(study, setup_.catalog, setup_.inputs);
    std::vector<std::size_t> cells(factors.size());
    std::iota(cells.begin(), cells.end(), 0);
    Outcomes outcomes(sweep.plan());
    const std::vector<std::string> runs = setup_.lengthener.run(
        {sweep, {.jobs = setup_.jobs}, found_.target, false, limit, in_full_}, cells, outcomes);
    for (const std::size_t cell : cells) add(factors[cell], Json::parse(runs[cell]), outcomes.failure(cell));
    std::ranges::sort(found_.probes, {}, &Headroom::Probe::factor);
    const auto first_miss = std::ranges::find(found_.probes, false, &Headroom::Probe::meets);
    found_.limit.reset();
    if (first_miss != found_.probes.begin()) found_.limit = first_miss - found_.probes.begin() - 1;
  }

 private:
  double lowest() const { return found_.probes.front().factor; }
  double missed() const { return found_.probes[found_.beyond()].factor; }

  /// Gives whether there is such a probe, and it was in windows.
  bool time_in_full(std::size_t index) {
    if (index >= found_.probes.size() || !Json::parse(found_.probes[index].run).contains("timed_requests"))
      return false;
    const double factor = found_.probes[index].factor;
    found_.probes.erase(found_.probes.begin() + static_cast<std::ptrdiff_t>(index));
    probe({factor});
    return true;
  }

  void add(double factor, Json run, const JobOutcome* failure) {
    if (failure != nullptr && !was_swamped(*failure)) {
      if (failure->status == JobOutcome::Status::bad_input) throw InputError(failure->text);
      throw std::runtime_error(failure->text);
    }
    for (const char* key : {"params", "variant", "load"}) run.erase(key);
    if (flaw_of(run).empty() && !number_at(run, found_.target.path()))
      throw InputError(found_.target.absence());
    const std::optional<Target::Reading> reading = found_.target.read(run);
    found_.probes.push_back({factor, compact_text(run), reading && reading->highest() < found_.target.under,
                             run.contains("unsettled")});
  }

  const SearchSetup& setup_;
  Node document_;
  const char* key_;
  Scenario scenario_;
  Headroom found_;
  bool in_full_ = false;
};

}  // namespace

Headroom find_headroom(const SearchSetup& setup, std::size_t cell) {
  Prober prober(setup, cell, "load_factor");
  const std::vector<StreamSpec>& streams = prober.scenario().streams;
  if (std::ranges::count(streams, Arrival::closed, &StreamSpec::arrival) == std::ssize(streams)) {
    streams.front().keys.refuse(
        "arrival",
        "a closed loop has no rate that could grow; give a stream arrival = \"trace\", "
        "or \"poisson\" and a `rate`");
  }
  const auto close_in = [&] {
    return prober.close_in(1.0 / 1024, 1024 * 1024, prober.scenario().windows ? 1.05 : 1.01);
  };
  // The curve below the limit. One of these may miss, if more load is not always slower; the limit then
  // falls.
  if (close_in()) {
    const double met = prober.met();
    prober.probe({met * 0.25, met * 0.5, met * 0.75, met * 0.9});
  }
  if (prober.scenario().windows) {
    prober.confirm();
    close_in();
  }
  return prober.found();
}

Headroom find_margin(const SearchSetup& setup, std::size_t cell) {
  Prober prober(setup, cell, "device_slowdown");
  // Windows are for runs that take long, and their figures are no finer than this.
  prober.close_in(1, 100, prober.scenario().windows ? 1.1 : 1.02, 16);
  return prober.found();
}

}  // namespace tiersim
