#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <functional>

#include "tiersim/core/slot_array.hpp"

namespace tiersim {

/// Slots by rank, with the first in the order of `Before` on top. Any slot can be removed or ranked
/// anew in logarithmic time.
template <class Rank, class Before = std::less<>>
class IndexHeap {
 public:
  std::uint64_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Slot top() const { return at(0).slot; }
  const Rank& rank(Slot slot) const { return at(places_[slot]).rank; }

  /// For BlockTable::load_along.
  const SlotArray<std::uint32_t>& places() const { return places_; }
  /// Some time after its place was loaded, starts to load what moving any slot would read first.
  void prefetch(Slot slot) const {
    const std::size_t place = places_.holds(slot) ? places_[slot] : 0;
    nodes_.prefetch(place + offset);
    nodes_.prefetch((std::max<std::size_t>(place, 1) - 1) / arity + offset);
  }

  void push(Slot slot, const Rank& rank) {
    nodes_[size_ + offset].slot = slot;  // This makes room.
    settle(size_++, {rank, slot});
  }

  void update(Slot slot, const Rank& rank) { settle(places_[slot], {rank, slot}); }

  void remove(Slot slot) {
    const Node last = at(--size_);
    if (last.slot != slot) settle(places_[slot], last);
  }

  Slot pop() {
    const Slot slot = top();
    remove(slot);
    return slot;
  }

  /// Changes every rank in a way that keeps their order.
  template <class Change>
  void transform(Change change) {
    for (std::size_t place = 0; place < size_; ++place) change(at(place).rank);
  }

 private:
  static constexpr std::size_t arity = 4;
  /// It puts each node's children at a multiple of four, and so often in one line of the processor's cache.
  static constexpr std::size_t offset = arity - 1;

  struct Node {
    Rank rank;
    Slot slot;
  };

  Node& at(std::size_t place) const { return nodes_.known(place + offset); }

  /// Puts a node where it belongs, starting from a hole.
  void settle(std::size_t hole, const Node& node) {
    while (hole > 0 && before(node, at((hole - 1) / arity))) hole = fill(hole, (hole - 1) / arity);
    for (std::size_t first = hole * arity + 1; first < size_; first = hole * arity + 1) {
      for (std::size_t child = first; child < first + arity; ++child)
        nodes_.prefetch(child * arity + 1 + offset);
      std::size_t best = first;
      for (std::size_t child = first + 1; child < std::min(first + arity, size_); ++child) {
        best = before(at(child), at(best)) ? child : best;
      }
      if (!before(at(best), node)) break;
      hole = fill(hole, best);
    }
    put(hole, node);
  }

  std::size_t fill(std::size_t hole, std::size_t from) {
    put(hole, at(from));
    return from;
  }

  void put(std::size_t place, const Node& node) {
    at(place) = node;
    places_[node.slot] = static_cast<std::uint32_t>(place);
  }

  static bool before(const Node& a, const Node& b) { return Before{}(a.rank, b.rank); }

  SlotArray<Node, std::size_t> nodes_;
  SlotArray<std::uint32_t> places_;
  std::size_t size_ = 0;
};

/// A rank that another breaks ties in. Unlike std::pair, it can be copied as bytes.
template <class First, class Second>
struct Ranks {
  First first;
  Second second;

  friend auto operator<=>(const Ranks&, const Ranks&) = default;
};

}  // namespace tiersim
