#pragma once

#include <cstdint>

#include "tiersim/device/device.hpp"

namespace tiersim {

/// The end of a transfer, for later ones to wait for. The default is the moment of issue.
struct alignas(8) Step {
  std::uint32_t task = 0;
  std::uint32_t generation = 0;

  friend bool operator==(Step, Step) = default;
};

/// The link below tier t is t. The one by which streams enter top tier t is t plus the number of tiers.
enum class LinkId : std::uint32_t { none = UINT32_MAX };
enum class Direction : std::uint8_t { down, up };
enum class Payload : std::uint8_t { message, block };

/// Takes the transfers that a walk through the hierarchy decides on, block by block, to give them time.
class Transfers {
 public:
  virtual ~Transfers() = default;

  virtual Step io(std::uint32_t tier, IoKind kind, const BlockKey& key, Step after, Urgency urgency) = 0;
  virtual Step cross(LinkId link, Direction direction, Payload payload, Step after, Urgency urgency) = 0;
  virtual Step both(Step a, Step b) = 0;
  /// Whether the step has yet to end.
  virtual bool pending(Step step) const = 0;
  /// A background write that is merged with no other, so that it can be cancelled while it still waits.
  virtual Step lone_write(std::uint32_t tier, BlockKey key, Step after) = 0;
  virtual bool can_cancel(Step write) const = 0;
  virtual void cancel(Step write) = 0;
  /// How many I/Os wait at a tier's device.
  virtual std::uint64_t queued(std::uint32_t tier) const = 0;
  /// The request is not complete before this step ends.
  virtual void await(Step step) = 0;
};

}  // namespace tiersim
