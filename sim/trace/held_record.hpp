#pragma once

#include "tiersim/trace/labels.hpp"
#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

/// A record that is kept while later ones are read. Its only labels are a volume and a thread.
struct HeldRecord {
  Int128 clock;
  std::uint64_t start;
  std::uint64_t length;
  std::optional<Nanos> latency;
  RecordPlace place;
  std::uint32_t volume;
  std::uint32_t thread;
  Op op;
  Stage stage;
  bool follows_flush;
  bool forced;

  static HeldRecord of(const Record& record, RecordPlace place, NameTable& volumes, NameTable& threads) {
    return {record.clock,
            record.start,
            record.length,
            record.latency,
            place,
            volumes.id(record.volume),
            threads.id(record.thread),
            record.op,
            record.stage,
            record.follows_flush,
            record.forced};
  }

  void restore(Record& record, const NameTable& volumes, const NameTable& threads) const {
    record.clock = clock;
    record.start = start;
    record.length = length;
    record.latency = latency;
    record.volume = volumes.name(volume);
    record.thread = threads.name(thread);
    record.op = op;
    record.stage = stage;
    record.follows_flush = follows_flush;
    record.forced = forced;
  }
};

/// A reader that reads ahead in another, and so gives records that it has held.
class HoldingReader : public RecordReader {
 public:
  /// How many it holds at most.
  static constexpr std::size_t window = std::size_t{1} << 17U;

  explicit HoldingReader(std::unique_ptr<RecordReader> inner) : inner_(std::move(inner)) {
    facts() = inner_->facts();
  }

  RecordPlace place() const override { return given_.value_or(inner_->place()); }

 protected:
  std::optional<HeldRecord> read() {
    given_.reset();
    incoming_.length = 1;
    ended_ = ended_ || !inner_->next(incoming_);
    if (ended_) return std::nullopt;
    return HeldRecord::of(incoming_, inner_->place(), volumes_, threads_);
  }

  bool give(const HeldRecord& held, Record& record) {
    held.restore(record, volumes_, threads_);
    given_ = held.place;
    return true;
  }

  std::optional<RecordPlace> given_;

 private:
  std::unique_ptr<RecordReader> inner_;
  Record incoming_;
  NameTable volumes_;
  NameTable threads_;
  bool ended_ = false;
};

/// Sorts the records by their clocks, as far as the window reaches.
std::unique_ptr<RecordReader> in_time_order(std::unique_ptr<RecordReader> reader);

/// Makes one record of the stages of each I/O.
std::unique_ptr<RecordReader> whole_ios(std::unique_ptr<RecordReader> stages);

}  // namespace tiersim
