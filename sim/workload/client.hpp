#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "tiersim/scenario/scenario.hpp"
#include "tiersim/workload/daily_shape.hpp"
#include "tiersim/workload/request.hpp"
#include "tiersim/workload/volumes.hpp"

namespace tiersim {

/// For a closed loop that ends only at its `stop`. `use` is what has to know its requests beforehand.
[[noreturn]] void refuse_endless(const StreamSpec& spec, std::string_view use);

/// One copy of a stream, being replayed. Its requests carry the run's own volume numbers and, in an open
/// loop, the time at which they are issued.
class Client {
 public:
  struct Setup {
    std::uint32_t stream = 0;
    const StreamSpec& spec;
    std::unique_ptr<RequestSource> source;
    /// The run's number for one of the source's volumes.
    std::function<std::uint32_t(std::uint32_t)> volume_number;
    Random arrivals;
    bool needs_times = false;
    std::size_t batch_size = 0;
    std::uint32_t number = 0;  ///< For Hints::client.
    Nanos start;
    Volumes* extents = nullptr;  ///< If given, it is told how far each request reaches.
    bool is_endless = false;     ///< Only its stream's `stop` ends it.
  };

  explicit Client(Setup setup);

  std::uint32_t stream() const { return stream_; }
  /// The threads of one copy of a stream have the same.
  std::uint32_t number() const { return number_; }
  Nanos start() const { return start_; }
  /// Whether it has had a flush, a discard or a forced write in hand.
  bool has_commands() const { return has_commands_; }
  bool is_open_loop() const { return spec_->arrival != Arrival::closed; }

  bool is_endless() const { return is_endless_; }

  /// The requests that are in hand, of which the first is the next. Empty only at the end.
  std::span<const Request> upcoming() {
    if (next_ == count_) refill();
    return {&batch_[next_], count_ - next_};
  }

  /// Of a closed loop: from a completion to its next request.
  Nanos think() {
    return spec_->thinks_as_recorded && !upcoming().empty() ? upcoming().front().time : spec_->think;
  }

  /// Moves past requests that `upcoming` gave. They last until it is called again.
  void advance(std::size_t count = 1) { next_ += count; }

  /// Makes a request that no source gave its own, in its one volume.
  void adopt(Request& request);

  /// The requests that are left arrive this much sooner.
  void hasten(Nanos time);

  /// Calls `visit(request)` for all reads and writes that are left.
  template <class Visit>
  void drain(Visit visit) {
    if (is_endless_)
      refuse_endless(*spec_, "a warm-up or a capacity in percent, `spread`, or a hint of ranges");
    for (auto batch = upcoming(); !batch.empty(); batch = upcoming()) {
      for (const Request& request : batch) {
        if (moves_data(request.op)) visit(request);
      }
      advance(batch.size());
    }
  }

 private:
  void refill();
  void number_volume(std::uint64_t own);
  void add_syncs(std::uint64_t every);
  void draw_arrivals(std::span<Request> requests);
  void stamp_times(std::span<Request> requests);

  std::size_t batch_size_;
  std::vector<Request> batch_;
  std::size_t next_ = 0;
  std::size_t count_ = 0;
  std::uint32_t stream_;
  std::uint32_t number_;
  const StreamSpec* spec_;
  std::unique_ptr<RequestSource> source_;
  std::function<std::uint32_t(std::uint32_t)> volume_number_;
  std::vector<std::uint32_t> volumes_;  ///< The run's number plus one, by the source's; 0 if not yet known.
  Volumes* extents_;
  Nanos start_;
  Nanos hastened_;
  Random arrivals_;
  std::optional<DailyShape> daily_;
  bool needs_times_;
  bool is_endless_;
  bool has_commands_ = false;
  std::uint64_t unsynced_ = 0;  ///< Writes.
  std::uint64_t left_;
  Nanos last_arrival_;
  double arrival_remainder_ = 0;  ///< Of a nanosecond, so that very high rates stay true.
};

}  // namespace tiersim
