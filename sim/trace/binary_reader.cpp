#include "tiersim/trace/binary_reader.hpp"

#include <fmt/format.h>

#include "tiersim/trace/input/byte_source.hpp"

namespace tiersim {
namespace {

class BinaryReader final : public RecordReader {
 public:
  BinaryReader(const std::shared_ptr<const File>& file, const BinaryFormat& shape, std::size_t record_size,
               const TraceSpec& spec)
      : name_(file->name()),
        bytes_(open_bytes(file)),
        parse_(shape.parse),
        time_unit_(spec.time_unit.value_or(shape.time_unit)),
        record_size_(record_size),
        chunk_(record_size * 2048, '\0') {
    traits = shape.traits;
  }

  bool next(Record& record) override {
    if (at_ + record_size_ > filled_ && !refill()) return false;
    at_ += record_size_;
    if (parse_({&chunk_[at_ - record_size_], record_size_}, time_unit_, record) != Outcome::record)
      record.length = 0;
    return true;
  }

  std::string place() const override {
    return fmt::format("{}: byte {}", name_, chunk_offset_ + at_ - record_size_);
  }

 private:
  [[gnu::noinline]] bool refill() {
    if (at_ >= filled_) {
      chunk_offset_ += filled_;
      at_ = 0;
      filled_ = bytes_->read(chunk_);
    }
    if (filled_ == 0 || at_ + record_size_ <= filled_) return filled_ > 0;
    const std::size_t left = filled_ - at_;
    at_ += record_size_;
    throw RecordError(
        fmt::format("the file is cut off: its last record has {} of {} bytes", left, record_size_));
  }

  std::string name_;
  std::unique_ptr<ByteSource> bytes_;
  decltype(BinaryFormat::parse) parse_;
  Nanos time_unit_;
  std::size_t record_size_;
  std::string chunk_;
  std::uint64_t chunk_offset_ = 0;
  std::size_t at_ = 0;
  std::size_t filled_ = 0;
};

}  // namespace

std::unique_ptr<RecordReader> open_binary(const std::shared_ptr<const File>& file, const BinaryFormat& format,
                                          std::size_t record_size, const TraceSpec& spec) {
  return std::make_unique<BinaryReader>(file, format, record_size, spec);
}

}  // namespace tiersim
