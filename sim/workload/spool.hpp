#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "tiersim/trace/input/file.hpp"
#include "tiersim/workload/request.hpp"

namespace tiersim {

/// Requests sorted into lanes in a temporary file. A lane can then be read any number of times, at its
/// own pace, in memory that does not depend on how long the lanes are or how they were interleaved.
class Spool {
 public:
  /// A lane is kept as a chain of chunks of up to `chunk_requests` each.
  Spool(const std::string& name, std::size_t chunk_requests);

  void add(std::size_t lane, const Request& request);
  /// After the last `add` and before the first `open`.
  void seal();

  std::size_t lanes() const { return lanes_.size(); }
  std::uint64_t size(std::size_t lane) const { return lanes_[lane].requests; }
  std::unique_ptr<RequestSource> open(std::size_t lane) const;

 private:
  struct Lane {
    std::uint64_t first_chunk = 0;
    std::uint64_t open_chunk = 0;
    std::uint64_t requests = 0;
    std::vector<Request> unwritten;
  };

  std::uint64_t reserve_chunk();
  void write_chunk(Lane& lane);

  std::shared_ptr<File> file_;
  std::size_t chunk_requests_;
  std::uint64_t end_ = 0;
  std::vector<Lane> lanes_;
};

}  // namespace tiersim
