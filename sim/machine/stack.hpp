#pragma once

#include <functional>

#include "tiersim/machine/machine.hpp"

namespace tiersim::machine {

/// A drive, an array or a cache, as a tier of a scenario.
struct StackTier {
  std::string name;
  /// What is sent to these is the tier's load. Any after the first are arrays of its kind on the same drives.
  std::vector<const BlockDevice*> entries;
  const BlockDevice* array = nullptr;
  std::vector<const BlockDevice*> drives;
  std::string next;  ///< Of a cache.
  Bytes capacity;

  const BlockDevice* entry() const { return entries.front(); }
};

/// The devices of a machine that can be modelled. Layers between and above them are passed through, so their
/// I/O counts where it reaches a tier.
class Stack {
 public:
  /// A drive can be in only one tier. Of two devices that share one, that with more `use` is modelled.
  Stack(const Machine& machine, std::function<double(const BlockDevice&)> use);

  /// Caches come before the tiers below them.
  const std::vector<StackTier>& tiers() const { return tiers_; }
  bool is_origin(const StackTier& tier) const;
  /// Whether a tier above makes the I/O at this address, so that it is no load of its own.
  bool is_claimed(const BlockDevice& device, Bytes address) const;
  /// The tier that a device's I/O enters; null if there is none, or several.
  const StackTier* tier_of(const BlockDevice& device) const;
  /// Sentences about the devices in use that the tiers leave out, wholly or in part.
  Texts caveats() const;

 private:
  /// The first device from this one down that is no layer; null if a layer forks.
  const BlockDevice* through_layers(const BlockDevice* device) const;
  const BlockDevice* lower(const Segment& segment) const {
    return through_layers(&machine_.devices.at(segment.device));
  }
  std::vector<const BlockDevice*> by_use(BlockDevice::Role role) const;
  bool is_taken(const BlockDevice* drive) const;
  void add_array(const BlockDevice& array);
  void add_cache(const BlockDevice& cache);
  void claim(const BlockDevice& user);

  const Machine& machine_;
  std::function<double(const BlockDevice&)> use_;
  std::vector<StackTier> tiers_;
  std::map<std::string, std::vector<Segment>> claims_;
  std::map<std::string, std::string> refusals_;  ///< Why a device is no tier, and what becomes of its I/O.
};

/// A name that needs no quotes in TOML or in a path.
std::string plain_name(std::string_view name);

}  // namespace tiersim::machine
