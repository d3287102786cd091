#include <queue>

#include "tiersim/trace/held_record.hpp"

namespace tiersim {
namespace {

class TimeOrder final : public HoldingReader {
 public:
  using HoldingReader::HoldingReader;

  bool next(Record& record) override {
    while (held_.size() < window) {
      const std::optional<HeldRecord> incoming = read();
      if (!incoming) break;
      if (incoming->length == 0) return give(*incoming, record);  // It may have no clock.
      held_.push({*incoming, count_++});
    }
    if (held_.empty()) return false;
    give(held_.top().record, record);
    held_.pop();
    return true;
  }

 private:
  struct Numbered {
    HeldRecord record;
    std::uint64_t number;

    bool operator>(const Numbered& other) const {
      return std::pair(record.clock, number) > std::pair(other.record.clock, other.number);
    }
  };

  std::priority_queue<Numbered, std::vector<Numbered>, std::greater<>> held_;
  std::uint64_t count_ = 0;
};

}  // namespace

std::unique_ptr<RecordReader> in_time_order(std::unique_ptr<RecordReader> reader) {
  return std::make_unique<TimeOrder>(std::move(reader));
}

}  // namespace tiersim
