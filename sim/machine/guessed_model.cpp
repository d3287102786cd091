#include "tiersim/machine/guessed_model.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/quantity.hpp"

namespace tiersim::machine {
namespace {

/// iostat names a device of the mapper by its label only with -N.
Rates rates_of(const BlockDevice& device, const std::map<std::string, Rates>& rates) {
  const auto found = rates.find(rates.contains(device.name) ? device.name : device.label);
  return found == rates.end() ? Rates{} : found->second;
}

double total_of(const Rates& rates) { return rates.reads.per_second + rates.writes.per_second; }

/// "sda1" of "sda", and "nvme0n1p1" of "nvme0n1".
bool is_partition_of(const std::string& name, const std::string& drive) {
  return is_digit(name.back()) && name.starts_with(drive + (is_digit(drive.back()) ? "p" : ""));
}

/// NVMe's multipath shows the I/O of nvme0n1 once more as that of nvme0c0n1.
bool is_counted_path(const std::string& name, const std::map<std::string, Rates>& rates) {
  const std::size_t controller = name.find('c');
  if (!name.starts_with("nvme") || controller == std::string::npos) return false;
  const auto head = rates.find(name.substr(0, controller) + name.substr(name.rfind('n')));
  return head != rates.end() && total_of(head->second) > 0;
}

void note_unknown(Model& model, const Machine& machine, const std::map<std::string, Rates>& rates) {
  const Machine in_iostat = drives_in(rates);
  for (const auto& [name, own] : rates) {
    const auto is_it = [&name = name](const auto& device) {
      return device.first == name || device.second.label == name;
    };
    if (total_of(own) > 0 && in_iostat.devices.contains(name) &&
        std::ranges::none_of(machine.devices, is_it)) {
      model.caveats.push_back(fmt::format("{}: lsblk does not show it, so its {} I/Os a second are left out",
                                          printable(name), readable(total_of(own))));
    }
  }
}

Texts random_io(const BlockDevice& entry) {
  constexpr Bytes mebibyte{1 << 20};
  // A little short of the end, since the sizes that lsblk prints are rounded.
  const Bytes span = mebibyte * std::max<std::uint64_t>(entry.size.scaled(0.95).count / mebibyte.count, 64);
  return {"pattern = \"uniform\"", "blocks = " + setting_text(span)};
}

void add_rate(Model& model, const StackTier& tier, const BlockDevice& entry, const Rate& rate, bool writes,
              Nanos duration) {
  constexpr Bytes block{4096};
  const long requests = std::lround(rate.per_second * in_seconds(duration));
  if (requests == 0) return;
  ModelStream stream{.name = model.free_name(plain_name(entry.label) + (writes ? "-writes" : "-reads")),
                     .tier = tier.name,
                     .about = "iostat's rate and size, at random times and addresses",
                     .keys = random_io(entry)};
  const Bytes size = block * std::clamp<std::uint64_t>((rate.size + block / 2).count / block.count, 1, 8192);
  stream.keys.insert(stream.keys.end(),
                     {"request_size = " + setting_text(size),
                      fmt::format("write_fraction = {}", writes ? 1 : 0), "arrival = \"poisson\"",
                      fmt::format("rate = {:.6g}", rate.per_second), fmt::format("requests = {}", requests)});
  // iostat shows no latency for an md array on older kernels.
  if (requests >= 100 && rate.latency > Nanos{}) stream.mean = rate.latency;
  model.streams.push_back(stream);
}

}  // namespace

Machine drives_in(const std::map<std::string, Rates>& rates) {
  Machine machine;
  for (const auto& [name, own] : rates) {
    const bool is_layer = name.starts_with("md") || name.starts_with("bcache") || name.starts_with("mpath") ||
                          name.find('-') != std::string::npos;
    // With -p, a partition follows its drive.
    const bool is_partition = std::ranges::any_of(
        machine.devices, [&name = name](const auto& drive) { return is_partition_of(name, drive.first); });
    if (is_layer || is_partition || is_no_drive(name) || is_counted_path(name, rates)) continue;
    const Rate& telling = own.reads.per_second > 0 ? own.reads : own.writes;
    machine.devices[name] = {.name = name,
                             .label = name,
                             .size = Bytes{std::uint64_t{1} << 40U},
                             .rotational = !name.starts_with("nvme") && telling.latency > milliseconds(2)};
  }
  return machine;
}

Model guessed_model(const std::string& name, const Machine& machine,
                    const std::map<std::string, Rates>& rates) {
  const Stack stack(machine, [&](const BlockDevice& device) {
    return rates.empty() ? device.size.real() : total_of(rates_of(device, rates));
  });
  std::vector<const StackTier*> tops;
  double total = 0;
  for (const StackTier& tier : stack.tiers()) {
    if (stack.is_origin(tier)) continue;
    tops.push_back(&tier);
    for (const BlockDevice* entry : tier.entries) total += total_of(rates_of(*entry, rates));
  }
  Model model{.about = fmt::format("The machine of {}.", name)};
  for (const StackTier* tier : tops) {
    if (rates.empty()) {
      Texts keys = random_io(*tier->entry());
      keys.insert(keys.end(), {"write_fraction = 0.3", "depth = 4", "requests = 20000"});
      model.streams.push_back(
          {.name = tier->name, .tier = tier->name, .about = "made up; put your own load here", .keys = keys});
    } else if (total > 0) {
      constexpr double requests = 200'000;
      for (const BlockDevice* entry : tier->entries) {
        const Rates own = rates_of(*entry, rates);
        add_rate(model, *tier, *entry, own.reads, false, seconds(1).scaled(requests / total));
        add_rate(model, *tier, *entry, own.writes, true, seconds(1).scaled(requests / total));
      }
    }
  }
  if (model.streams.empty())
    throw InputError(name, rates.empty() ? "it shows no drive" : "it shows no drive with any I/O");
  model.add_tiers(stack);
  note_unknown(model, machine, rates);
  model.caveats.emplace_back(
      "the drives are presets, and so guesses; tiersim-record or `tiersim calibrate` gives their own times");
  model.caveats.emplace_back(
      rates.empty() ? "the load is made up; give the output of `iostat -x` as well, or use tiersim-record"
                    : "iostat gives only rates and sizes. That is enough where no cache is in question and "
                      "the I/O is random, but it says nothing of hits, sequential runs or bursts");
  return model;
}

}  // namespace tiersim::machine
