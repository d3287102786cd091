#include "tiersim/machine/recorded_model.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/machine/cgroups.hpp"
#include "tiersim/machine/recorded_drives.hpp"
#include "tiersim/trace/input/numbers.hpp"
#include "tiersim/trace/row.hpp"

namespace tiersim::machine {
namespace {

/// What /proc/diskstats says that a device has read and written.
double counted_bytes(const Facts& facts, const std::string& device) {
  for (const std::string& line : facts.lines("/proc/diskstats")) {
    const Texts words = words_of(line);
    if (words.size() > 9 && words[2] == device)
      return sector.real() *
             static_cast<double>(parse_integer(words[5]).value_or(0) + parse_integer(words[9]).value_or(0));
  }
  return 0;
}

/// The counters do not depend on the tracer, so they show what it has missed.
void check_counters(Model& model, const BlockEvents& events, const Facts& before, const Facts& after) {
  for (const ModelTier& tier : model.tiers) {
    const BlockDevice& entry = *tier.stack.entry();
    const double counted = counted_bytes(after, entry.name) - counted_bytes(before, entry.name);
    double traced = 0;
    for (const TracedIo& io : events.of(entry.number).queued)
      traced += moves_data(io.op) ? io.size.real() : 0;
    if (counted > 1e6 && traced < 0.9 * counted) {
      model.caveats.push_back(fmt::format("{}: the trace has only {} of the bytes that the kernel counted",
                                          tier.stack.name, readable(Share{traced / counted})));
    }
  }
}

}  // namespace

Model recorded_model(const std::string& name, const Unpacked& archive, const Registry<DeviceType>& models,
                     Machine& machine) {
  const auto member = [&](const std::string& own) {
    const auto found = std::ranges::find_if(
        archive.members, [&](const auto& file) { return file->name().ends_with("/" + own); });
    if (found == archive.members.end())
      throw InputError(
          name,
          fmt::format("it has no member {}; expected the archive that tiersim-record writes", quote(own)));
    return *found;
  };
  const Facts facts(member("facts"));
  if (facts.text("tiersim-record") != "1")
    throw InputError(member("facts")->name() + ":1",
                     "expected \"tiersim-record:1\"; a later recorder needs a later tiersim");
  machine = read_sysfs(facts);
  const BlockEvents events(member("events"));
  const Facts before(member("before"));
  const Facts after(member("after"));
  const Stack stack(machine, [&](const BlockDevice& device) {
    return static_cast<double>(events.of(device.number).queued.size());
  });
  Model model{
      .about = fmt::format("The machine of {}. Its load is what had passed the page cache, in {} of memory.",
                           name, readable(machine.memory))};
  const Period period = add_recorded_streams(model, stack, events, Tasks(before, member("tasks"), after));
  if (model.streams.empty())
    throw InputError(name, "no drive was read or written while it was recorded; record again under load");
  model.add_tiers(stack);
  for (ModelTier& tier : model.tiers) fit_drives(tier, events, period, models, model.caveats);
  add_cgroups(model, machine, stack);
  if (model.warms_up) {
    model.caveats.emplace_back(
        "the model's caches start empty and warm up on the first half of the recording, so they miss more "
        "than the "
        "real ones unless that half touches all that they hold");
  }
  if (const std::uint64_t lost = facts.number("lost").value_or(0); lost > 0)
    model.caveats.push_back(fmt::format(
        "the kernel lost {} events, so I/Os are missing and latencies may be wrong", with_commas(lost)));
  // The counters ran on after a trace that reached its size.
  if (facts.text("ended") != "size") check_counters(model, events, before, after);
  return model;
}

}  // namespace tiersim::machine
