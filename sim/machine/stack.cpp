#include "tiersim/machine/stack.hpp"

#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"

namespace tiersim::machine {

using Role = BlockDevice::Role;

namespace {

const std::string counts_below = "; its I/O counts where it reaches the devices below";
const std::string left_out = "; its I/O is left out";

}  // namespace

Stack::Stack(const Machine& machine, std::function<double(const BlockDevice&)> use)
    : machine_(machine), use_(std::move(use)) {
  for (const BlockDevice* array : by_use(Role::array)) add_array(*array);
  for (const BlockDevice* drive : by_use(Role::drive)) {
    if (!is_taken(drive)) tiers_.push_back({plain_name(drive->label), {drive}, nullptr, {drive}});
  }
  for (const BlockDevice* cache : by_use(Role::cache)) add_cache(*cache);
}

std::vector<const BlockDevice*> Stack::by_use(Role role) const {
  std::vector<const BlockDevice*> found;
  for (const auto& [name, device] : machine_.devices) {
    if (device.role == role) found.push_back(&device);
  }
  std::ranges::stable_sort(found, std::greater(), [&](const BlockDevice* device) { return use_(*device); });
  return found;
}

const BlockDevice* Stack::through_layers(const BlockDevice* device) const {
  for (std::size_t depth = 0; device->role == Role::layer; ++depth) {
    std::map<std::string, double> bytes;
    double all = 0;
    for (const Segment& segment : device->below) {
      bytes[segment.device] += segment.size.real();
      all += segment.size.real();
    }
    // A little on another device is metadata.
    const auto most =
        std::ranges::find_if(bytes, [&](const auto& each) { return each.second >= 0.99 * all; });
    if (most == bytes.end() || depth == machine_.devices.size()) return nullptr;
    device = &machine_.devices.at(most->first);
  }
  return device;
}

/// The paths of a multipath device are drives too.
bool Stack::is_taken(const BlockDevice* drive) const {
  return std::ranges::any_of(
             tiers_, [&](const StackTier& tier) { return std::ranges::count(tier.drives, drive) > 0; }) ||
         std::ranges::any_of(machine_.devices, [&](const auto& named) {
           return named.second.role == Role::drive &&
                  std::ranges::count(named.second.below, drive->name, &Segment::device) > 0;
         });
}

bool Stack::is_origin(const StackTier& tier) const {
  return std::ranges::count(tiers_, tier.name, &StackTier::next) > 0;
}

void Stack::add_array(const BlockDevice& array) {
  StackTier tier{plain_name(array.label), {&array}, &array};
  for (const Segment& member : std::span(array.below).first(array.members))
    tier.drives.push_back(lower(member));
  const auto twin = std::ranges::find_if(tiers_, [&](const StackTier& other) {
    return other.array->keys == array.keys && std::ranges::is_permutation(other.drives, tier.drives);
  });
  if (twin != tiers_.end()) {
    twin->entries.push_back(&array);
    return claim(array);
  }
  for (const BlockDevice* drive : tier.drives) {
    if (drive == nullptr || drive->role != Role::drive) {
      refusals_[array.name] = "its members are not plain drives" + counts_below;
    } else if (const bool taken = is_taken(drive); taken || std::ranges::count(tier.drives, drive) > 1 ||
                                                   (use_(array) == 0 && use_(*drive) > 0)) {
      refusals_[array.name] = "it shares " + printable(drive->label) + (taken ? left_out : counts_below);
    }
  }
  if (refusals_.contains(array.name)) return;
  tiers_.push_back(tier);
  claim(array);
}

void Stack::add_cache(const BlockDevice& cache) {
  const auto origin = std::ranges::find(tiers_, lower(cache.below[0]), &StackTier::entry);
  const auto fast = std::ranges::find(tiers_, lower(cache.below[1]), &StackTier::entry);
  if (origin == tiers_.end() || fast == tiers_.end() || fast == origin || !fast->next.empty() ||
      is_origin(*fast)) {
    refusals_[cache.name] =
        "its fast device and its origin are not each one drive or array of their own" + counts_below;
    return;
  }
  if (use_(cache) == 0) return;
  const StackTier tier{plain_name(cache.label), {&cache}, fast->array, fast->drives, origin->name,
                       cache.below[1].size};
  for (const BlockDevice* twin : std::span(fast->entries).subspan(1))
    refusals_[twin->name] = "it shares its drives with a cache" + left_out;
  tiers_.erase(fast);
  tiers_.insert(tiers_.begin(), tier);
  claim(cache);
}

void Stack::claim(const BlockDevice& user) {
  for (const Segment& segment : user.below) {
    std::vector<Segment>& claims = claims_[segment.device];
    claims.push_back(segment);
    const BlockDevice& used = machine_.devices.at(segment.device);
    if (used.role == Role::layer && claims.size() == 1) claim(used);
  }
}

bool Stack::is_claimed(const BlockDevice& device, Bytes address) const {
  const auto claims = claims_.find(device.name);
  return claims != claims_.end() && std::ranges::any_of(claims->second, [&](const Segment& segment) {
           return address >= segment.start && address - segment.start < segment.size;
         });
}

const StackTier* Stack::tier_of(const BlockDevice& device) const {
  const BlockDevice* const entry = through_layers(&device);
  const auto tier = std::ranges::find_if(
      tiers_, [&](const StackTier& one) { return std::ranges::count(one.entries, entry) > 0; });
  return tier == tiers_.end() ? nullptr : &*tier;
}

Texts Stack::caveats() const {
  Texts caveats;
  for (const auto& [name, device] : machine_.devices) {
    if (use_(device) == 0) continue;
    Texts own = device.caveats;
    if (device.role == Role::layer && !own.empty()) own.back() += counts_below;
    if (refusals_.contains(name)) own = {"it is not modelled, since " + refusals_.at(name)};
    for (const std::string& text : own)
      caveats.push_back(fmt::format("{}: {}", printable(device.label), text));
  }
  return caveats;
}

std::string plain_name(std::string_view name) {
  std::string plain(name.substr(0, 64));
  std::ranges::replace_if(
      plain, [](char c) { return !is_digit(c) && c != '_' && (lowercase(c) < 'a' || lowercase(c) > 'z'); },
      '-');
  return plain.empty() ? "unnamed" : plain;
}

}  // namespace tiersim::machine
