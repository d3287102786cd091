#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "tiersim/core/block_key.hpp"
#include "tiersim/core/byte_search.hpp"
#include "tiersim/core/slot_array.hpp"
#include "tiersim/core/units.hpp"

namespace tiersim {

/// All that most policies need to know of a block, in one place in memory.
#pragma pack(push, 4)
struct Entry {
  std::uint64_t block = 0;
  std::uint32_t volume = 0;
  std::uint32_t place = 0;  ///< The policy's, through IndexList.
  std::uint16_t mark = 0;   ///< The policy's: a reference bit or a small count. 0 on insertion.
  std::uint8_t queue = 0;   ///< The policy's: which of its lists holds the block. 0 on insertion.
  std::uint8_t state = 0;   ///< The cache's.

  BlockKey key() const { return {volume, block}; }
};
#pragma pack(pop)

/// A set of blocks, each with a slot that stays the same for as long as the block is in the set.
///
/// The index is open-addressed, in buckets of six. A bucket counts the keys that passed it because it
/// was full, so a search stops at the first bucket that none passed, and erasing moves nothing.
class BlockTable {
 public:
  static constexpr std::uint64_t most_entries = 2'000'000'000;

  /// `expected` guides growth only.
  explicit BlockTable(std::uint64_t expected = most_entries);

  /// Where a function takes a `hash`, it is that of the key, for a caller that has it already.
  Slot find(const BlockKey& key) const { return find(key, key.hash()); }
  Slot find(const BlockKey& key, std::uint64_t hash) const {
    const Bucket& bucket = buckets_[home(hash)];
    const Slot slot = find_in(bucket, key, hash);
    if (slot != Slot::none || bucket.passed == 0) [[likely]] {
      return slot;
    }
    return find_beyond({key.volume, key.block});
  }

  /// The key must not be in the table.
  Slot insert(const BlockKey& key) { return insert(key, key.hash()); }
  Slot insert(const BlockKey& key, std::uint64_t hash) {
    if (size_ == grow_at_) [[unlikely]] {
      grow();
    }
    ++size_;
    ++insertions_;
    Slot slot = free_;
    if (slot == Slot::none) {
      slot = Slot{++slots_used_};
    } else {
      free_ = Slot{entries_.known(slot).place};
    }
    entries_[slot] = {.block = key.block, .volume = static_cast<std::uint32_t>(key.volume)};
    index(slot, hash);
    return slot;
  }

  /// An entry is one block, unless it is given a size just after its insertion.
  void set_size(Slot slot, Blocks size) {
    if (size.count > 1) enlarge(slot, size);
  }
  Blocks size_of(Slot slot) const { return {1 + (has_sizes() && excess_.holds(slot) ? excess_[slot] : 0U)}; }
  /// Whether any entry is larger than a block.
  bool has_sizes() const { return all_excess_.count != 0; }
  /// For a hit that names this size. `unheld` sums what such hits had beyond their entries.
  void note_hit(Slot slot, Blocks size) { unheld_ += size - std::min(size, size_of(slot)); }
  Blocks unheld() const { return unheld_; }
  /// The sum of the entries' sizes.
  Blocks filled() const { return Blocks{size_} + all_excess_; }

  void erase(Slot slot) {
    if (has_sizes()) all_excess_.count -= std::exchange(excess_[slot], 0);
    unindex(slot);
    entries_.known(slot).place = static_cast<std::uint32_t>(free_);
    free_ = slot;
    --size_;
  }

  /// As `erase` and then `insert`, which gives the same slot. The entry must be one block.
  Slot replace(Slot slot, const BlockKey& key, std::uint64_t hash) {
    unindex(slot);
    ++insertions_;
    entries_.known(slot) = {.block = key.block, .volume = static_cast<std::uint32_t>(key.volume)};
    index(slot, hash);
    return slot;
  }

  /// From now on, what is loaded ahead of use includes a slot's value in this array, or a key's place in
  /// that table. Neither may move. Only the first few count: many partitions may share one table.
  template <class T>
  void load_along(const SlotArray<T>& array) {
    if (arrays_.size() >= most_arrays) return;
    arrays_.push_back({&array.pages(), sizeof(T), 0});
    // Such a value may lie across two of the processor's cache lines.
    if (!std::has_single_bit(sizeof(T))) arrays_.push_back({&array.pages(), sizeof(T), sizeof(T) - 1});
  }
  void load_along(const BlockTable& ghosts) { ghosts_ = &ghosts; }
  template <class T>
  void stop_loading_along(const SlotArray<T>& array) {
    std::erase_if(arrays_, [&](const Array& own) { return own.pages == &array.pages(); });
  }
  void load_nothing_along() {
    arrays_.clear();
    ghosts_ = nullptr;
  }

  /// Victims go to that table, so their places there are loaded ahead too.
  void set_heir(const BlockTable& heir) { heir_ = &heir; }

  /// Starts to load what a search for this key will read first.
  void prefetch(BlockKey key) const { prefetch(key.hash()); }
  void prefetch(std::uint64_t hash) const {
    preload(buckets_[home(hash)]);
    if (ghosts_ != nullptr) preload(ghosts_->buckets_[ghosts_->home(hash)]);
  }

  /// Some time after `prefetch`, starts to load the key's entry. Gives its likely slot, which may be none.
  Slot prefetch_entry(BlockKey key) const { return prefetch_entry(key.hash()); }
  Slot prefetch_entry(std::uint64_t hash) const {
    if (ghosts_ != nullptr) ghosts_->prefetch_likely(hash);
    return prefetch_likely(hash);
  }

  /// Likewise, the key's likely slot in the table that is loaded along.
  Slot likely_ghost(std::uint64_t hash) const {
    return ghosts_ != nullptr ? ghosts_->likely(hash) : Slot::none;
  }

  /// An entry may lie across two of the processor's cache lines.
  void prefetch_slot(Slot slot) const {
    preload(entries_[slot]);
    preload(entries_[slot].state);
  }

  /// Some time after `prefetch_slot`, starts to load what evicting the block will change.
  void prefetch_erase(Slot slot) const {
    const std::uint64_t hash = entries_[slot].key().hash();
    prefetch(hash);
    if (heir_ != nullptr) heir_->prefetch(hash);
    prefetch_arrays(slot);
  }

  Entry& operator[](Slot slot) { return entries_.known(slot); }
  const Entry& operator[](Slot slot) const { return entries_[slot]; }
  std::uint32_t& place(Slot slot) { return entries_.known(slot).place; }
  std::uint64_t size() const { return size_; }
  /// In blocks.
  std::uint64_t insertions() const { return insertions_; }
  /// The most that it has held at once.
  std::uint64_t peak_size() const { return slots_used_; }
  Blocks peak_filled() const { return std::max(peak_filled_, Blocks{slots_used_}); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Bucket& bucket : buckets_) {
      for (std::size_t lane = 0; lane < Bucket::width; ++lane) {
        if (bucket.tags[lane] != 0) visit(bucket.slots[lane]);
      }
    }
  }

 private:
  /// A byte of a key's hash that is not 0, in every byte of a word.
  using Tag = std::uint64_t;

  struct alignas(32) Bucket {
    static constexpr std::size_t width = 6;
    static constexpr std::uint16_t uncountable = 0xFFFF;
    static constexpr std::uint32_t last_lane = 1U << (width - 1);

    std::array<std::uint8_t, width> tags;  ///< 0 for an empty lane.
    std::uint16_t passed;
    std::array<Slot, width> slots;

    /// A bit for every lane that has this tag.
    std::uint32_t matching(Tag wanted) const {
      std::uint64_t word = 0;
      std::memcpy(&word, this, sizeof word);
      return equal_bytes(word, wanted) & (2 * last_lane - 1);
    }

    /// These two give whether they could.
    bool add(Slot slot, Tag tag) {
      const std::uint32_t empty = matching(0);
      if (empty == 0) return false;
      tags[first_lane(empty)] = static_cast<std::uint8_t>(tag);
      slots[first_lane(empty)] = slot;
      return true;
    }
    bool remove(Slot slot, Tag tag) {
      for (std::uint32_t lanes = matching(tag); lanes != 0; lanes &= lanes - 1) {
        if (slots[first_lane(lanes)] == slot) [[likely]] {
          tags[first_lane(lanes)] = 0;
          return true;
        }
      }
      return false;
    }
  };

  struct Array {
    const Pages* pages;
    std::size_t stride;
    std::size_t offset;
  };
  static constexpr std::size_t most_arrays = 5;

  void prefetch_arrays(Slot slot) const {
    for (const Array& array : arrays_)
      array.pages->preload_at(static_cast<std::size_t>(slot) * array.stride + array.offset);
  }

  /// With no branch, which would be mispredicted, and no stale slot if no lane matches.
  Slot likely(std::uint64_t hash) const {
    const Bucket& bucket = buckets_[home(hash)];
    const std::uint32_t lanes = bucket.matching(tag(hash));
    const auto found = static_cast<std::uint32_t>(bucket.slots[first_lane(lanes | Bucket::last_lane)]);
    return Slot{found * (lanes != 0 ? 1U : 0U)};
  }

  Slot prefetch_likely(std::uint64_t hash) const {
    const Slot slot = likely(hash);
    prefetch_slot(slot);
    prefetch_arrays(slot);
    return slot;
  }

  static std::size_t first_lane(std::uint32_t lanes) {
    return static_cast<unsigned>(std::countr_zero(lanes));
  }
  static Tag tag(std::uint64_t hash) {
    static constexpr auto tags = [] {
      std::array<Tag, 256> all{each_byte};
      for (std::size_t bits = 1; bits < all.size(); ++bits) all[bits] = each_byte * bits;
      return all;
    }();
    return tags[static_cast<std::uint32_t>(hash) >> 24U];
  }
  std::size_t home(std::uint64_t hash) const { return (hash >> 32U) * buckets_.size() >> 32U; }
  std::size_t after(std::size_t at) const { return at + 1 == buckets_.size() ? 0 : at + 1; }

  Slot find_in(const Bucket& bucket, const BlockKey& key, std::uint64_t hash) const {
    for (std::uint32_t lanes = bucket.matching(tag(hash)); lanes != 0; lanes &= lanes - 1) {
      const Slot slot = bucket.slots[first_lane(lanes)];
      const Entry& entry = entries_[slot];
      if (entry.block == key.block && entry.volume == key.volume) [[likely]] {
        return slot;
      }
    }
    return Slot::none;
  }

  void index(Slot slot, std::uint64_t hash) {
    if (!buckets_[home(hash)].add(slot, tag(hash))) [[unlikely]] {
      index_beyond(slot, hash);
    }
  }

  void unindex(Slot slot) {
    const std::uint64_t hash = entries_.known(slot).key().hash();
    if (!buckets_[home(hash)].remove(slot, tag(hash))) [[unlikely]] {
      unindex_beyond(slot, hash);
    }
  }

  // For the few keys that have passed their home.
  [[gnu::pure]] Slot find_beyond(BlockKey key) const;
  void index_beyond(Slot slot, std::uint64_t hash);
  void unindex_beyond(Slot slot, std::uint64_t hash);

  void grow();
  void enlarge(Slot slot, Blocks size);

  SlotArray<Entry> entries_;
  Pages index_pages_;
  std::span<Bucket> buckets_;
  std::vector<Array> arrays_;
  const BlockTable* ghosts_ = nullptr;
  const BlockTable* heir_ = nullptr;
  std::uint64_t expected_;
  std::uint64_t size_ = 0;
  Blocks unheld_;
  std::uint64_t insertions_ = 0;
  std::uint64_t grow_at_ = 0;
  std::uint32_t slots_used_ = 0;
  Slot free_ = Slot::none;  ///< Erased slots, chained through `place`.
  Blocks all_excess_;
  Blocks peak_filled_;
  SlotArray<std::uint32_t> excess_;  ///< Each entry's blocks beyond the first.
};

}  // namespace tiersim
