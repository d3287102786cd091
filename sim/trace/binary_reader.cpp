#include "tiersim/trace/binary_reader.hpp"

#include <fmt/format.h>

#include "tiersim/trace/input/byte_source.hpp"

namespace tiersim {
namespace {

class BinaryReader final : public RecordReader {
 public:
  BinaryReader(const std::shared_ptr<const File>& file, BinaryLayout layout, const TraceSpec& spec)
      : name_(file->name()),
        bytes_(open_bytes(file)),
        layout_(std::move(layout)),
        time_unit_(spec.time_unit.value_or(layout_.time_unit)),
        chunk_(layout_.record_bytes + bytes_->chunk_bytes(std::size_t{1} << 16U), '\0'),
        at_(layout_.header_bytes) {
    traits = layout_.traits;
  }

  bool next(Record& record) override {
    for (;;) {
      if (at_ + layout_.record_bytes > filled_ && !refill()) return false;
      const std::string_view bytes(&chunk_[at_], layout_.record_bytes);
      last_ = chunk_offset_ + at_;
      at_ += bytes.size() + (layout_.bytes_after != nullptr ? layout_.bytes_after(bytes) : 0);
      const Outcome outcome = layout_.parse(bytes, time_unit_, record);
      if (outcome == Outcome::no_data) record.length = 0;
      if (outcome != Outcome::not_a_record) return true;
    }
  }

  std::size_t next_alike(std::span<KeyAndSize> keys) override {
    if (layout_.alike == nullptr) return 0;
    const std::size_t last = at_ - layout_.record_bytes;
    const std::size_t count = layout_.alike({&chunk_[last], filled_ - last}, keys);
    at_ += count * layout_.record_bytes;
    last_ += count * layout_.record_bytes;
    return count;
  }

  RecordPlace place() const override { return {&name_, last_, true}; }

 private:
  /// `at_` may lie beyond the chunk, after bytes that are skipped.
  [[gnu::noinline]] bool refill() {
    while (at_ + layout_.record_bytes > filled_) {
      const std::size_t used = std::min(at_, filled_);
      std::copy(chunk_.begin() + static_cast<std::ptrdiff_t>(used),
                chunk_.begin() + static_cast<std::ptrdiff_t>(filled_), chunk_.begin());
      chunk_offset_ += used;
      at_ -= used;
      filled_ -= used;
      const std::size_t count = bytes_->read(std::span(chunk_).subspan(filled_));
      filled_ += count;
      if (count > 0) continue;
      if (at_ == filled_) return false;
      last_ = chunk_offset_;
      const std::size_t left = filled_;
      at_ = filled_;
      throw RecordError(left == 0 ? "the file is cut off"
                                  : fmt::format("the file is cut off: its last record has {} of {} bytes",
                                                left, layout_.record_bytes));
    }
    return true;
  }

  std::string name_;
  std::unique_ptr<ByteSource> bytes_;
  BinaryLayout layout_;
  Nanos time_unit_;
  std::string chunk_;
  std::size_t at_;
  std::size_t filled_ = 0;
  std::uint64_t chunk_offset_ = 0;
  std::uint64_t last_ = 0;  ///< Where the last record starts in the file.
};

}  // namespace

std::unique_ptr<RecordReader> open_binary(const std::shared_ptr<const File>& file, BinaryLayout layout,
                                          const TraceSpec& spec) {
  return std::make_unique<BinaryReader>(file, std::move(layout), spec);
}

}  // namespace tiersim
