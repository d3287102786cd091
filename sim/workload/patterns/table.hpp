#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "tiersim/trace/labels.hpp"

namespace tiersim {

/// A table of a generated database, and the B-tree through which its rows are found.
struct DatabaseTable {
  /// The rows, or one level of the index.
  struct Level {
    std::uint32_t volume;
    std::string hint;
    std::uint64_t first = 0;         ///< Of the volume's pages.
    std::uint64_t pages_a_node = 1;  ///< Of the table's.

    std::uint64_t block_for(std::uint64_t page) const { return first + page / pages_a_node; }
  };

  static constexpr std::uint64_t fan_out = 200;
  static constexpr std::uint64_t pages_a_leaf = 8;

  DatabaseTable(Labels& labels, const std::string& name, std::uint64_t size)
      : pages(std::max<std::uint64_t>(size, 1)),
        rows{labels.volumes.id(name), "table=" + name + ", level=rows"} {}

  /// The levels of an index that `grows` each have a volume, so that none runs into the next.
  void add_index(Labels& labels, bool grows = false) {
    const std::string name = labels.volumes.name(rows.volume);
    std::uint64_t first = 0;
    for (std::uint64_t span = pages_a_leaf;; span *= fan_out) {
      const std::string level = std::to_string(index.size());
      index.insert(index.begin(), {labels.volumes.id(name + "_index" + (grows ? level : "")),
                                   "table=" + name + ", level=" + level, grows ? 0 : first, span});
      first += (pages - 1) / span + 1;
      if (span >= pages) break;
    }
  }

  std::uint64_t pages;
  Level rows;
  std::vector<Level> index;  ///< From the root down.
};

}  // namespace tiersim
