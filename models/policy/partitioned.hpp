#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tiersim/policy/policy.hpp"

namespace tiersim {

struct Partition {
  std::string name;
  Blocks capacity;
};

/// A cache that is divided statically, with an instance of one policy for each partition. A block stays in
/// the partition of the stream that brought it, whoever uses it.
std::unique_ptr<Policy> make_partitioned(const PolicySetup& setup, const MakePolicy& make,
                                         std::vector<Partition> partitions,
                                         std::vector<std::uint32_t> partition_of_stream);

}  // namespace tiersim
