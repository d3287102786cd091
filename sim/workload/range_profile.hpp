#pragma once

#include <cstdint>
#include <vector>

#include "tiersim/core/ranges.hpp"
#include "tiersim/workload/client.hpp"

namespace tiersim {

/// Derives range hints from whole streams. Blocks that are never read again make a sequential range. The
/// others are grouped by how often they are, to within a factor of 1.4, and by whether their accesses come
/// at even intervals, which makes a loop.
class RangeProfile {
 public:
  void add(std::uint32_t stream, const Request& request);

  void next_client() { client_began_ = now_; }

  /// Numbers the ranges in the book and enters each block there. A second pass over the clients then gives
  /// the hints by stream, with shares of that stream's accesses.
  std::vector<Phase> divide(RangeBook& book, const std::function<std::vector<Client>()>& clients);

 private:
  struct Use {
    std::uint64_t last;  ///< 0 before the first access.
    std::uint64_t shortest_gap;
    std::uint64_t longest_gap;
    std::uint32_t rereads;
    std::uint32_t stream;
  };

  BlockMap<Use> uses_;
  std::uint64_t now_ = 0;
  std::uint64_t client_began_ = 0;
  std::vector<std::uint64_t> accesses_;
};

}  // namespace tiersim
