#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "tiersim/core/access.hpp"
#include "tiersim/core/parameters.hpp"

namespace tiersim::test {

using Block = std::uint64_t;

/// Blocks from oldest to newest, searched from end to end.
struct PlainList : std::vector<Block> {
  bool has(Block block) const { return std::ranges::find(*this, block) != end(); }
  bool take(Block block) { return std::erase(*this, block) > 0; }
  Block take_oldest() {
    const Block block = front();
    erase(begin());
    return block;
  }
};

/// A policy written as slowly and plainly as its paper, to run against the real one.
class PlainCache {
 public:
  virtual ~PlainCache() = default;

  /// Gives whether it was a hit.
  virtual bool use(Block block) = 0;
  /// The block, which it holds, leaves for another tier.
  virtual void remove(Block block) = 0;

  std::size_t capacity = 0;
  Access access;  ///< The current one, for a policy that reads more than the block.
};

using Overrides = std::vector<std::pair<std::string, Setting>>;

struct Comparison {
  std::string policy;
  Overrides settings;
  bool with_removals = true;
};

/// On random reads, hinted writes and removals, both must hit and miss alike.
void expect_same_as(const Comparison& comparison, const std::function<std::unique_ptr<PlainCache>()>& make);

template <class Plain, class... Arguments>
void expect_same_as(const Comparison& comparison, Arguments... arguments) {
  expect_same_as(comparison, [=] { return std::make_unique<Plain>(arguments...); });
}

/// "h" or "m" for each of these reads, as in `outcomes("lru", 2, {1, 2, 1}) == "mmh"`.
std::string outcomes(const std::string& policy, std::uint64_t capacity, const std::vector<Block>& blocks,
                     const Overrides& settings = {});

}  // namespace tiersim::test
