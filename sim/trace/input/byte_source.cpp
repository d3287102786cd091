#include "tiersim/trace/input/byte_source.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/trace/input/codec.hpp"

namespace tiersim {
namespace {

class PlainBytes final : public ByteSource {
 public:
  explicit PlainBytes(std::shared_ptr<const File> file) : file_(std::move(file)) {}

  std::size_t read(std::span<char> buffer) override {
    const std::size_t count = file_->read(offset_, buffer);
    offset_ += count;
    return count;
  }

  std::size_t chunk_bytes(std::size_t usual) const override {
    return std::min(usual, file_->size().count + 1);
  }

 private:
  std::shared_ptr<const File> file_;
  std::uint64_t offset_ = 0;
};

/// Compressed streams may follow one another in a file, as `cat` and parallel compressors leave them.
class CompressedBytes final : public ByteSource {
 public:
  CompressedBytes(std::shared_ptr<const File> file, const Compression& compression)
      : file_(std::move(file)), compression_(compression) {}

  std::size_t read(std::span<char> buffer) override {
    std::span<char> room = buffer;
    while (!room.empty()) {
      if (input_.empty()) refill();
      if (!codec_ && !start_stream()) break;
      const std::size_t left = input_.size() + room.size();
      const Codec::State state = codec_->decode(input_, room);
      if (state == Codec::State::damaged) refuse("is damaged");
      if (state == Codec::State::ended) {
        codec_.reset();
      } else if (input_.size() + room.size() == left) {
        refuse(input_.empty() ? "is cut off" : "is damaged");
      }
    }
    return buffer.size() - room.size();
  }

 private:
  void refill() {
    input_ = std::span(chunk_).first(file_->read(offset_, chunk_));
    offset_ += input_.size();
  }

  /// Zeros between streams are padding.
  bool start_stream() {
    while (!input_.empty() && input_.front() == 0) {
      input_ = input_.subspan(1);
      if (input_.empty()) refill();
    }
    if (!input_.empty()) codec_ = compression_.make();
    return codec_ != nullptr;
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: byte {}", file_->name(), offset_ - input_.size()),
                     fmt::format("the {} data {}", compression_.name, cause));
  }

  std::shared_ptr<const File> file_;
  const Compression& compression_;
  std::unique_ptr<Codec> codec_;
  std::vector<char> chunk_ = std::vector<char>(std::size_t{1} << 16U);
  std::span<char> input_;
  std::uint64_t offset_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> open_bytes(const std::shared_ptr<const File>& file) {
  std::array<char, 16> start{};
  if (const Compression* compression = compression_of({start.data(), file->read(0, start)})) {
    return std::make_unique<CompressedBytes>(file, *compression);
  }
  return std::make_unique<PlainBytes>(file);
}

}  // namespace tiersim
