#include "tiersim/machine/model.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"
#include "tiersim/scenario/quantity.hpp"

namespace tiersim::machine {
namespace {

const char* preset_like(const BlockDevice& drive) {
  if (drive.rotational) return drive.size.real() > 6e12 ? "hdd-nearline" : "hdd-7200";
  return drive.name.starts_with("nvme") ? "ssd-nvme" : "ssd-sata";
}

std::string lines_of(const Texts& keys) { return keys.empty() ? "" : join(keys, "\n") + "\n"; }

std::string whole_mebibytes(Bytes size) {
  constexpr Bytes mebibyte{1 << 20};
  return setting_text(mebibyte * std::max<std::uint64_t>(size.count / mebibyte.count, 1));
}

std::string tier_tables(const ModelTier& tier) {
  const StackTier& stack = tier.stack;
  Texts drives;
  for (const BlockDevice* drive : stack.drives) drives.push_back(printable(drive->label));
  std::string text = fmt::format("\n[tier.{}]  # on {}\n", stack.name, join(drives, ", "));
  if (!stack.next.empty())
    text += fmt::format("{}capacity = {}\nnext = \"{}\"\n", lines_of(stack.entry()->keys),
                        whole_mebibytes(stack.capacity), stack.next);
  text += fmt::format("{}\n[tier.{}.device]  # {}\n{}{}", lines_of(tier.cgroup_keys), stack.name, tier.about,
                      stack.array != nullptr ? lines_of(stack.array->keys) : "", tier.device_keys);
  const Texts& queue = stack.drives.front()->keys;
  return text + (queue.empty() ? "" : fmt::format("\n[tier.{}.queue]\n{}", stack.name, lines_of(queue)));
}

}  // namespace

void Model::add_tiers(const Stack& stack) {
  std::set<std::string> reached;
  for (const ModelStream& stream : streams) reached.insert(stream.tier);
  for (const StackTier& tier : stack.tiers()) {
    if (!reached.contains(tier.name)) continue;
    reached.insert(tier.next);
    const BlockDevice& drive = *std::ranges::min(tier.drives, {}, &BlockDevice::size);
    tiers.push_back(
        {tier, "a guess",
         fmt::format("preset = \"{}\"\nsize = {}\n", preset_like(drive), whole_mebibytes(drive.size))});
  }
  const Texts more = stack.caveats();
  caveats.insert(caveats.end(), more.begin(), more.end());
}

std::string Model::free_name(const std::string& name) const {
  std::string free = name;
  for (int number = 2; std::ranges::count(streams, free, &ModelStream::name) > 0; ++number)
    free = fmt::format("{}-{}", name, number);
  return free;
}

std::string Model::text(const std::string& folder) const {
  std::string text = "# " + about + "\n";
  if (!caveats.empty()) text += "#\n# What it leaves out or guesses:\n";
  for (const std::string& caveat : caveats) text += "# - " + caveat + "\n";
  text += "\nblock_size = \"4KiB\"\n";
  if (warms_up) text += "warmup = \"50%\"  # the caches start empty\n";
  if (stops_with_shortest)
    text += "stop = \"shortest\"  # so that no stream is measured after its neighbours\n";
  for (const ModelTier& tier : tiers) text += tier_tables(tier);
  for (const ModelStream& stream : streams) {
    text += fmt::format("\n[stream.{0}]  # {1}\nat = \"{2}\"\nspace = \"{2}\"\n", stream.name, stream.about,
                        stream.tier);
    if (!stream.ios.empty()) text += fmt::format("trace = \"{}/{}.csv\"\n", folder, stream.name);
    text += lines_of(stream.keys);
  }
  return text;
}

}  // namespace tiersim::machine
