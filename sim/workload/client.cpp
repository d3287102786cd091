#include "tiersim/workload/client.hpp"

#include <algorithm>

namespace tiersim {

void refuse_endless(const StreamSpec& spec, std::string_view use) {
  spec.keys.refuse("stop",
                   "only a timed run shows how many requests a closed loop makes before its `stop`, but " +
                       std::string(use) + " has to know that; give `requests` too");
}

Client::Client(Setup setup)
    : batch_size_(setup.batch_size),
      batch_(setup.batch_size),
      stream_(setup.stream),
      number_(setup.number),
      spec_(&setup.spec),
      source_(std::move(setup.source)),
      volume_number_(std::move(setup.volume_number)),
      extents_(setup.extents),
      start_(setup.start),
      arrivals_(setup.arrivals),
      needs_times_((setup.needs_times || setup.spec.stop) && setup.spec.arrival != Arrival::closed),
      is_endless_(setup.is_endless && setup.spec.arrival == Arrival::closed),
      left_(setup.spec.limit.value_or(UINT64_MAX)) {
  if (spec_->daily) daily_.emplace(*spec_->daily, start_);
}

void Client::refill() {
  next_ = 0;
  count_ = left_ == 0 ? 0 : source_->fill(std::span(batch_).first(std::min(batch_size_, left_)));
  left_ = count_ == 0 ? 0 : left_ - count_;
  const std::span requests = std::span(batch_).first(count_);
  const std::uint32_t number = number_;
  Volumes* const extents = extents_;
  std::span<const std::uint32_t> volumes = volumes_;
  for (Request& request : requests) {
    request.hints.client = number;
    if (!moves_data(request.op) || request.forced) [[unlikely]] {
      has_commands_ = true;
      if (!has_extent(request.op) && request.op != Op::fsync) {
        request.first.volume = 0;
        continue;
      }
    }
    const std::uint64_t own = request.first.volume;
    if (own >= volumes.size() || volumes[own] == 0) [[unlikely]] {
      number_volume(own);
      volumes = volumes_;
    }
    request.first.volume = volumes[own] - 1;
    if (extents != nullptr && moves_data(request.op))
      extents->reach(request.first.volume, request.first.block + (request.blocks - 1));
  }
  if (needs_times_) stamp_times(requests);
  if (spec_->sync_every) add_syncs(*spec_->sync_every);
}

void Client::adopt(Request& request) {
  if (volumes_.empty()) number_volume(0);
  request.hints.client = number_;
  request.first = {volumes_[0] - 1, has_extent(request.op) ? request.first.block + spec_->offset.count : 0};
  if (extents_ != nullptr && moves_data(request.op))
    extents_->reach(request.first.volume, request.first.block + (request.blocks - 1));
}

/// Each follows its write in the same batch.
void Client::add_syncs(std::uint64_t every) {
  const std::vector<Request> requests(batch_.begin(), batch_.begin() + static_cast<std::ptrdiff_t>(count_));
  batch_.resize(2 * batch_size_);
  count_ = 0;
  for (const Request& request : requests) {
    batch_[count_++] = request;
    if (request.op != Op::write || ++unsynced_ < every) continue;
    unsynced_ = 0;
    has_commands_ = true;
    batch_[count_++] = {
        .time = request.time, .first = {request.first.volume, 0}, .op = Op::fsync, .hints = request.hints};
  }
}

void Client::number_volume(std::uint64_t own) {
  if (own >= volumes_.size()) volumes_.resize(own + 1);
  volumes_[own] = volume_number_(static_cast<std::uint32_t>(own)) + 1;
}

void Client::hasten(Nanos time) {
  hastened_ += time;
  for (std::size_t i = next_; i < count_; ++i) batch_[i].time -= time;
}

/// `rate` is that of reads and writes.
void Client::draw_arrivals(std::span<Request> requests) {
  for (Request& request : requests) {
    if (moves_data(request.op)) {
      const double gap = arrival_remainder_ + arrivals_.exponential() * 1e9 / spec_->rate_per_second;
      const Nanos whole = Nanos::nearest(std::max(gap, 0.0));
      arrival_remainder_ = gap - whole.real();
      last_arrival_ = std::min(last_arrival_ + whole, Nanos::limit());
    }
    request.time = last_arrival_;
  }
}

/// Step by step for the whole batch, so that the processor can work on several requests at once.
void Client::stamp_times(std::span<Request> requests) {
  if (spec_->arrival == Arrival::poisson) {
    draw_arrivals(requests);
  } else if (spec_->speed != 1) {
    for (Request& request : requests) request.time = Nanos::nearest(request.time.real() / spec_->speed);
  }
  if (daily_) {
    for (Request& request : requests) request.time = (*daily_)(request.time);
  }
  for (Request& request : requests) {
    if (spec_->burst) {
      const std::int64_t pauses = request.time.count / spec_->burst->on.count;
      request.time += pauses == 0 || spec_->burst->off < Nanos::limit() / pauses ? spec_->burst->off * pauses
                                                                                 : Nanos::limit();
    }
    request.time += start_;
    if (spec_->stop && request.time >= *spec_->stop) {
      count_ = static_cast<std::size_t>(&request - requests.data());
      left_ = 0;
      return;
    }
    if (request.time >= Nanos::limit())
      spec_->keys.refuse("arrival", "its requests arrive over more than 70 years");
    request.time -= hastened_;
  }
}

}  // namespace tiersim
