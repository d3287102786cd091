// Linux's block layer shows an I/O when it is queued, each time that it is issued to the driver, and when it
// is completed. It is counted once, at the earliest of those stages that its device shows at all. Its latency
// runs from the last issue to the completion of the request that covers its first sector, so I/Os that were
// merged share one.

#include <deque>
#include <set>
#include <tuple>

#include "tiersim/core/ring.hpp"
#include "tiersim/trace/held_record.hpp"

namespace tiersim {
namespace {

class WholeIos final : public HoldingReader {
 public:
  using HoldingReader::HoldingReader;

  bool next(Record& record) override {
    for (;;) {
      read_ahead();
      if (!faults_.empty() && faults_.front().before == first_) {
        given_ = faults_.front().place;
        const std::string message = std::move(faults_.front().message);
        faults_.pop_front();
        throw RecordError(message);
      }
      if (ios_.empty()) return false;
      const HeldRecord io = ios_.pop().record;
      under_way_.erase({io.volume, io.start, first_++});
      if (io.stage == Stage::lost || io.stage == devices_[io.volume].counted_at) return give(io, record);
    }
  }

 private:
  struct Io {
    HeldRecord record;
    Int128 issued_at = 0;
    Stage reached = Stage::queued;
  };

  struct Device {
    Stage counted_at = Stage::completed;
    bool issues = false;  ///< A device that only maps I/O to others does not.
    std::uint64_t requeued_flushes = 0;
  };

  /// It is raised in its turn, so that a replay which ends sooner never meets it.
  struct Fault {
    std::uint64_t before;
    RecordPlace place;
    std::string message;
  };

  using Key = std::tuple<std::uint32_t, std::uint64_t, std::uint64_t>;  ///< Device, first byte, number.

  void read_ahead() {
    while (ios_.size() + faults_.size() < window) {
      try {
        const std::optional<HeldRecord> event = read();
        if (!event) return;
        take(*event);
      } catch (const RecordError& error) {
        faults_.push_back({first_ + ios_.size(), place(), error.what()});
      }
    }
  }

  void take(const HeldRecord& event) {
    if (event.volume >= devices_.size()) devices_.resize(event.volume + 1);
    Device& device = devices_[event.volume];
    if (event.stage == Stage::lost) return ios_.push({event});
    bool is_new = event.stage != Stage::requeued && (event.stage != Stage::completed || event.length > 0);
    if (event.stage != Stage::queued) {
      if (!std::exchange(follows_, true)) {
        for (std::size_t i = 0; i < ios_.size(); ++i) follow(i);
      }
      device.issues = device.issues || event.stage == Stage::issued;
      is_new = !advance(event, device) && is_new;
    }
    if (!is_new || event.stage > device.counted_at) return;
    device.counted_at = event.stage;
    ios_.push({event, event.clock, event.stage});
    if (follows_) follow(ios_.size() - 1);
  }

  void follow(std::size_t index) {
    const HeldRecord& io = ios_[index].record;
    if (has_extent(io.op) && io.length > 0 && io.stage < Stage::completed)
      under_way_.insert({io.volume, io.start, first_ + index});
  }

  /// Moves on the I/Os that a request covers, the oldest at each address. Gives whether it is a second issue.
  bool advance(const HeldRecord& request, Device& device) {
    if (request.op == Op::flush) {
      if (request.stage == Stage::requeued) ++device.requeued_flushes;
      if (request.stage != Stage::issued || device.requeued_flushes == 0) return false;
      --device.requeued_flushes;
      return true;
    }
    bool repeats = false;
    for (auto at = under_way_.lower_bound({request.volume, request.start, 0}); at != under_way_.end();) {
      const auto [volume, start, number] = *at;
      if (volume != request.volume || start - request.start >= request.length) break;
      Io& io = ios_[number - first_];
      const bool at_driver = io.reached == Stage::issued || !device.issues;
      if (io.record.op != request.op || at_driver == (request.stage == Stage::issued)) {
        ++at;
        continue;
      }
      repeats = repeats || io.reached == Stage::requeued;
      io.reached = request.stage;
      if (request.stage == Stage::issued) io.issued_at = request.clock;
      if (request.stage == Stage::completed) {
        io.record.latency = as_latency(request.clock - io.issued_at);
        under_way_.erase(at);
      }
      at = under_way_.upper_bound({volume, start, UINT64_MAX});
    }
    return repeats;
  }

  Ring<Io> ios_;
  std::uint64_t first_ = 0;  ///< The number of the oldest in `ios_`.
  std::deque<Fault> faults_;
  std::vector<Device> devices_;
  bool follows_ = false;  ///< A later stage has been seen, so `under_way_` is worth its cost.
  std::set<Key> under_way_;
};

}  // namespace

std::unique_ptr<RecordReader> whole_ios(std::unique_ptr<RecordReader> stages) {
  return std::make_unique<WholeIos>(std::move(stages));
}

}  // namespace tiersim
