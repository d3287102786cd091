#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "tiersim/core/index_list.hpp"

namespace tiersim {

/// QuickMine's rules, {a & b -> c}. Prefixes are replaced by LRU and a prefix's suffixes by LFU, except that
/// a new suffix is safe until its prefix has been mined `grace` more times.
class RuleCache {
 public:
  struct Suffix {
    std::uint64_t block;
    std::uint32_t volume;
    std::uint16_t support;  ///< 0 for an empty place.
    std::uint16_t grace;

    BlockKey key() const { return {volume, block}; }
  };

  RuleCache(std::uint64_t prefixes, std::uint64_t suffixes, std::uint16_t grace)
      : most_(prefixes), width_(suffixes), grace_(grace) {}
  RuleCache(const RuleCache&) = delete;
  RuleCache& operator=(const RuleCache&) = delete;

  /// Two blocks and a scope in 96 bits, which leaves no real chance of a collision.
  static BlockKey prefix(std::uint64_t scope, BlockKey a, BlockKey b) {
    return {(a.hash() + scope) >> 32U, scatter(scatter(a.hash() + scope) + b.hash())};
  }

  /// `continues`: these follow the same occurrence of the prefix as the last that were added to it.
  void add(BlockKey prefix, std::span<const BlockKey> followers, bool continues = false) {
    Slot slot = prefixes_.find(prefix);
    if (slot == Slot::none) {
      if (prefixes_.size() == most_) prefixes_.erase(recency_.pop_oldest());
      recency_.push_newest(slot = prefixes_.insert(prefix));
      std::ranges::fill(row(slot), Suffix{});
    } else {
      recency_.make_newest(slot);
    }
    const std::span<Suffix> suffixes = row(slot);
    for (Suffix& suffix : suffixes)
      suffix.grace = static_cast<std::uint16_t>(std::max(suffix.grace - (continues ? 0 : 1), 0));
    for (const BlockKey key : followers) count(suffixes, key);
  }

  /// The most frequent first, and then the empty places.
  std::span<const Suffix> find(BlockKey prefix) {
    const Slot slot = prefixes_.find(prefix);
    if (slot == Slot::none) return {};
    recency_.make_newest(slot);
    return row(slot);
  }

  std::uint64_t size() const { return prefixes_.size(); }

 private:
  std::span<Suffix> row(Slot slot) {
    const std::uint64_t first = static_cast<std::uint64_t>(slot) * width_;
    suffixes_[first + width_];  // Makes room for the whole row.
    return {&suffixes_.known(first), width_};
  }

  void count(std::span<Suffix> suffixes, BlockKey key) const {
    auto found = std::ranges::find_if(
        suffixes, [&](const Suffix& suffix) { return suffix.support == 0 || suffix.key() == key; });
    if (found == suffixes.end()) {
      const auto least = std::find_if(suffixes.rbegin(), suffixes.rend(),
                                      [](const Suffix& suffix) { return suffix.grace == 0; });
      if (least == suffixes.rend()) return;
      std::rotate(least.base() - 1, least.base(), suffixes.end());
      found = suffixes.end() - 1;
      found->support = 0;
    }
    if (found->support == 0) *found = {key.block, static_cast<std::uint32_t>(key.volume), 0, grace_};
    if (found->support < UINT16_MAX) ++found->support;
    for (; found != suffixes.begin() && (found - 1)->support < found->support; --found)
      std::iter_swap(found, found - 1);
  }

  std::uint64_t most_;
  std::uint64_t width_;
  std::uint16_t grace_;
  BlockTable prefixes_;
  IndexList recency_{prefixes_};
  SlotArray<Suffix, std::uint64_t> suffixes_;
};

}  // namespace tiersim
