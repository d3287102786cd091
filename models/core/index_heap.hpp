#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "tiersim/core/slot_array.hpp"

namespace tiersim {

/// Slots by rank, with the first in the order of `Before` on top. Any slot can be removed or ranked
/// anew in logarithmic time.
template <class Rank, class Before = std::less<>>
class IndexHeap {
 public:
  std::uint64_t size() const { return nodes_.size(); }
  bool empty() const { return nodes_.empty(); }
  Slot top() const { return nodes_.front().slot; }
  const Rank& rank(Slot slot) const { return nodes_[places_[slot]].rank; }

  /// For BlockTable::load_along.
  const SlotArray<std::uint32_t>& places() const { return places_; }

  void push(Slot slot, const Rank& rank) {
    nodes_.emplace_back();
    settle(nodes_.size() - 1, {rank, slot});
  }

  void update(Slot slot, const Rank& rank) { settle(places_[slot], {rank, slot}); }

  void remove(Slot slot) {
    const Node last = nodes_.back();
    nodes_.pop_back();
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
    for (Node& node : nodes_) change(node.rank);
  }

 private:
  static constexpr std::size_t arity = 4;

  struct Node {
    Rank rank;
    Slot slot;
  };

  /// Puts a node where it belongs, starting from a hole.
  void settle(std::size_t hole, const Node& node) {
    while (hole > 0 && before(node, nodes_[(hole - 1) / arity])) hole = fill(hole, (hole - 1) / arity);
    for (std::size_t first = hole * arity + 1; first < nodes_.size(); first = hole * arity + 1) {
      std::size_t best = first;
      for (std::size_t child = first + 1; child < std::min(first + arity, nodes_.size()); ++child) {
        best = before(nodes_[child], nodes_[best]) ? child : best;
      }
      if (!before(nodes_[best], node)) break;
      hole = fill(hole, best);
    }
    put(hole, node);
  }

  std::size_t fill(std::size_t hole, std::size_t from) {
    put(hole, nodes_[from]);
    return from;
  }

  void put(std::size_t place, const Node& node) {
    nodes_[place] = node;
    places_[node.slot] = static_cast<std::uint32_t>(place);
  }

  static bool before(const Node& a, const Node& b) { return Before{}(a.rank, b.rank); }

  std::vector<Node> nodes_;
  SlotArray<std::uint32_t> places_;
};

}  // namespace tiersim
