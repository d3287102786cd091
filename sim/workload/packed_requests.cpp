#include "tiersim/workload/packed_requests.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

namespace tiersim {

// A value is the low bytes of a whole word, which is loaded and stored across its neighbours.
static_assert(std::endian::native == std::endian::little && std::is_trivially_copyable_v<Request>);

PackedRequests::PackedRequests(std::span<const Request> requests) : size_(requests.size()) {
  std::vector<Row> rows(size_);
  std::memcpy(rows.data(), requests.data(), requests.size_bytes());
  Row most = least_ = rows.front();
  for (const Row& row : rows) {
    for (std::size_t word = 0; word < row.size(); ++word) {
      least_[word] = std::min(least_[word], row[word]);
      most[word] = std::max(most[word], row[word]);
    }
  }
  std::size_t end = 0;
  for (std::size_t word = 0; word < most.size(); ++word) {
    const std::size_t width = (static_cast<std::size_t>(std::bit_width(most[word] - least_[word])) + 7) / 8;
    if (width > 0) columns_.push_back({word, width, end});
    end += width * size_;
  }
  bytes_.resize(end + sizeof(Word));
  for (const auto [word, width, offset] : columns_) {
    for (std::size_t i = 0; i < size_; ++i) {
      const Word value = rows[i][word] - least_[word];
      std::memcpy(&bytes_[offset + i * width], &value, sizeof value);
    }
  }
}

Bytes PackedRequests::memory() const {
  return {sizeof *this + columns_.capacity() * sizeof(Column) + bytes_.capacity()};
}

void PackedRequests::unpack(std::size_t first, std::span<Request> batch) const {
  constexpr std::size_t tile = 64;  // So few stay in the nearest cache from one column to the next.
  for (std::size_t done = 0; done < batch.size(); done += tile)
    unpack_tile(first + done, batch.subspan(done, std::min(tile, batch.size() - done)));
}

void PackedRequests::unpack_tile(std::size_t first, std::span<Request> batch) const {
  const std::span rows = std::as_writable_bytes(batch);
  const Row blank = least_;
  for (std::size_t i = 0; i < batch.size(); ++i) std::memcpy(&rows[i * sizeof(Row)], &blank, sizeof(Row));
  for (const auto [word, width, offset] : columns_) {
    const Word mask = UINT32_MAX >> 8 * (sizeof(Word) - width);
    const Word least = least_[word];
    const std::span values = std::span(bytes_).subspan(offset + first * width);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < batch.size(); ++i) {
      Word value = 0;
      std::memcpy(&value, &values[i * width], sizeof value);
      value = (value & mask) + least;
      std::memcpy(&rows[i * sizeof(Row) + word * sizeof(Word)], &value, sizeof value);
    }
  }
}

}  // namespace tiersim
