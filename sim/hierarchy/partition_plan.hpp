#pragma once

#include <string>
#include <vector>

#include "tiersim/hierarchy/topology.hpp"

namespace tiersim {

/// What a tier's `partition` says.
struct PartitionPlan {
  std::vector<std::string> names;
  std::vector<Share> shares;
  std::vector<std::uint32_t> of_stream;

  MakePolicy of(const MakePolicy& policy) const;
};

/// Refuses a partition that leaves a stream out, or whose shares exceed the whole.
PartitionPlan plan_partitions(const Scenario& scenario, const Topology& topology, std::size_t tier);

}  // namespace tiersim
