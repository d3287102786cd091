#include "tiersim/workload/spool.hpp"

#include <algorithm>
#include <utility>

#include "tiersim/core/error.hpp"

namespace tiersim {
namespace {

// A chunk is the offset of the lane's next chunk, and then its requests.
using ChunkOffset = std::uint64_t;

template <class T>
std::span<char> bytes_of(std::span<T> items) {
  return {reinterpret_cast<char*>(items.data()), items.size_bytes()};
}

class LaneSource final : public RequestSource {
 public:
  LaneSource(std::shared_ptr<const File> file, ChunkOffset first, std::size_t chunk_requests,
             std::uint64_t requests)
      : file_(std::move(file)), chunk_(first), chunk_requests_(chunk_requests), left_(requests) {}

  std::size_t fill(std::span<Request> batch) override {
    if (left_ == 0) return 0;
    if (taken_ == chunk_requests_) {
      read(chunk_, bytes_of(std::span(&chunk_, 1)));
      taken_ = 0;
    }
    const std::size_t count = std::min({batch.size(), chunk_requests_ - taken_, left_});
    read(chunk_ + sizeof(ChunkOffset) + taken_ * sizeof(Request), bytes_of(batch.first(count)));
    taken_ += count;
    left_ -= count;
    return count;
  }

 private:
  void read(std::uint64_t offset, std::span<char> bytes) const {
    ensure(file_->read(offset, bytes) == bytes.size(), "a spool holds all that was added to it");
  }

  std::shared_ptr<const File> file_;
  ChunkOffset chunk_;
  std::size_t chunk_requests_;
  std::size_t taken_ = 0;
  std::size_t left_;
};

}  // namespace

Spool::Spool(const std::string& name, std::size_t chunk_requests)
    : file_(File::temporary(name)), chunk_requests_(chunk_requests) {}

std::uint64_t Spool::reserve_chunk() {
  return std::exchange(end_, end_ + sizeof(ChunkOffset) + chunk_requests_ * sizeof(Request));
}

void Spool::write_chunk(Lane& lane) {
  ChunkOffset next = reserve_chunk();
  file_->write(lane.open_chunk, bytes_of(std::span(&next, 1)));
  file_->write(lane.open_chunk + sizeof next, bytes_of(std::span(lane.unwritten)));
  lane.open_chunk = next;
  lane.unwritten.clear();
}

void Spool::add(std::size_t lane, const Request& request) {
  if (lane >= lanes_.size()) lanes_.resize(lane + 1);
  Lane& chosen = lanes_[lane];
  if (chosen.requests++ == 0) chosen.first_chunk = chosen.open_chunk = reserve_chunk();
  chosen.unwritten.push_back(request);
  if (chosen.unwritten.size() == chunk_requests_) write_chunk(chosen);
}

void Spool::seal() {
  for (Lane& lane : lanes_) {
    if (!lane.unwritten.empty()) write_chunk(lane);
    lane.unwritten.shrink_to_fit();
  }
}

std::unique_ptr<RequestSource> Spool::open(std::size_t lane) const {
  return std::make_unique<LaneSource>(file_, lanes_[lane].first_chunk, chunk_requests_,
                                      lanes_[lane].requests);
}

}  // namespace tiersim
