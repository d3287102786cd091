#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "tiersim/workload/request.hpp"

namespace tiersim {

/// A run of requests in a few bytes each. A request is taken as a row of words, whatever they mean. A
/// column that never changes takes no room, and any other as many bytes as its range needs.
class PackedRequests {
 public:
  /// There must be at least one.
  explicit PackedRequests(std::span<const Request> requests);

  std::size_t size() const { return size_; }
  Bytes memory() const;
  /// Fills the batch with the requests from `first` on.
  void unpack(std::size_t first, std::span<Request> batch) const;

 private:
  using Word = std::uint32_t;
  using Row = std::array<Word, sizeof(Request) / sizeof(Word)>;

  struct Column {
    std::size_t word = 0;
    std::size_t width = 0;   ///< In bytes.
    std::size_t offset = 0;  ///< In `bytes_`.
  };

  void unpack_tile(std::size_t first, std::span<Request> batch) const;

  std::size_t size_;
  Row least_{};
  std::vector<Column> columns_;
  std::vector<std::byte> bytes_;
};

}  // namespace tiersim
