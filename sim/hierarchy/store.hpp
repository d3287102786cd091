#pragma once

#include <memory>

#include "tiersim/core/block_map.hpp"
#include "tiersim/core/optional_part.hpp"
#include "tiersim/hierarchy/store_map.hpp"
#include "tiersim/hierarchy/tier.hpp"

namespace tiersim {

/// A backing store, which has every block.
class Store final : public Tier {
 public:
  Store(Runtime& shared, const Topology& topology, std::size_t own_index);

  void submit(Operation& op) override;
  Blocks takes(BlockRange blocks) const override;
  bool would_serve(const BlockKey& /*key*/, Op /*op*/) const override { return true; }
  void begin_timing(const Topology& topology, const Volumes& volumes) override;
  void set_timed(bool is_timed) override;
  void lose_device(bool counted) override;

 private:
  /// The last write of a block that has ended.
  struct Written {
    Version version;
    std::uint32_t size;
    std::uint32_t stream;
    std::uint32_t turn;  ///< Of its arrival.
    bool is_there;
  };

  std::optional<std::uint64_t> packed(const BlockKey& key) const;
  void lose_unflushed(const BlockKey& key, Blocks size, std::uint32_t stream, bool counted) override;
  OpRef transfer(Operation& op, Op kind);
  void end_write(Operation& op);
  void flush(Operation& op);
  void discard(BlockRange range);

  std::unique_ptr<StoreMap> map_;  ///< If it has a device.
  /// Kept only for a check by versions, or if the store may lose its drives.
  OptionalPart<BlockMap<Written>> written_;
  std::uint32_t turns_ = 0;
  std::uint64_t arrived_timed_ = 0;
};

}  // namespace tiersim
