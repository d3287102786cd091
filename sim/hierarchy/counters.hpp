#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "tiersim/core/access.hpp"

namespace tiersim {

/// What one stream did at one tier, in blocks.
struct TierCounters {
  std::uint64_t reads = 0;
  std::uint64_t read_hits = 0;
  std::uint64_t read_saves = 0;
  std::uint64_t demotes = 0;
  std::uint64_t writes = 0;
  std::uint64_t delayed_hits = 0;
  std::uint64_t prefetch_hits = 0;
  std::uint64_t prefetches = 0;
  std::uint64_t prefetches_used = 0;  ///< Of `prefetches`, by any stream.
  std::uint64_t write_backs = 0;
  std::uint64_t dirty_at_end = 0;

  /// Each counter under its name in the results.
  static constexpr auto fields = std::to_array<std::pair<std::string_view, std::uint64_t TierCounters::*>>({
      {"reads", &TierCounters::reads},
      {"read_hits", &TierCounters::read_hits},
      {"read_saves", &TierCounters::read_saves},
      {"demotes", &TierCounters::demotes},
      {"writes", &TierCounters::writes},
      {"delayed_hits", &TierCounters::delayed_hits},
      {"prefetch_hits", &TierCounters::prefetch_hits},
      {"prefetches", &TierCounters::prefetches},
      {"prefetches_used", &TierCounters::prefetches_used},
      {"write_backs", &TierCounters::write_backs},
      {"dirty_at_end", &TierCounters::dirty_at_end},
  });

  TierCounters& operator+=(const TierCounters& other) {
    for (const auto& field : fields) this->*field.second += other.*field.second;
    return *this;
  }
};

struct RequestCounters {
  std::uint64_t reads = 0;
  std::uint64_t writes = 0;
  std::uint64_t block_reads = 0;
  std::uint64_t block_writes = 0;

  std::uint64_t requests() const { return reads + writes; }

  void add(Op op, std::uint64_t blocks) {
    ++(op == Op::read ? reads : writes);
    (op == Op::read ? block_reads : block_writes) += blocks;
  }

  RequestCounters& operator+=(const RequestCounters& other) {
    reads += other.reads;
    writes += other.writes;
    block_reads += other.block_reads;
    block_writes += other.block_writes;
    return *this;
  }
};

struct StreamCounters {
  RequestCounters requests;
  std::uint64_t warmup_requests = 0;
  std::vector<TierCounters> tiers;  ///< Those on the stream's path, by height.
};

}  // namespace tiersim
