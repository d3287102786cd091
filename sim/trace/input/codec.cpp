#include "tiersim/trace/input/codec.hpp"

#include <array>
#include <new>

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

namespace tiersim {
namespace {

/// zlib, liblzma and libbz2 keep their place in structs of the same shape.
template <class Stream, class Step>
auto advance(Stream& stream, std::span<char>& input, std::span<char>& room, Step step) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(input.data());
  stream.avail_in = static_cast<decltype(stream.avail_in)>(input.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(room.data());
  stream.avail_out = static_cast<decltype(stream.avail_out)>(room.size());
  const auto status = step();
  input = input.last(stream.avail_in);
  room = room.last(stream.avail_out);
  return status;
}

Codec::State state_of(bool ended, bool going) {
  if (ended) return Codec::State::ended;
  return going ? Codec::State::going : Codec::State::damaged;
}

class Gzip final : public Codec {
 public:
  Gzip() {
    constexpr int with_gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

  State decode(std::span<char>& input, std::span<char>& room) override {
    const int status = advance(stream_, input, room, [&] { return inflate(&stream_, Z_NO_FLUSH); });
    return state_of(status == Z_STREAM_END, status == Z_OK || status == Z_BUF_ERROR);
  }

 private:
  z_stream stream_{};
};

class Xz final : public Codec {
 public:
  Xz() {
    constexpr std::uint64_t most_memory = std::uint64_t{2} << 30U;
    if (lzma_stream_decoder(&stream_, most_memory, 0) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

  State decode(std::span<char>& input, std::span<char>& room) override {
    const lzma_ret status = advance(stream_, input, room, [&] { return lzma_code(&stream_, LZMA_RUN); });
    return state_of(status == LZMA_STREAM_END, status == LZMA_OK || status == LZMA_BUF_ERROR);
  }

 private:
  lzma_stream stream_{};
};

class Bzip2 final : public Codec {
 public:
  Bzip2() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  State decode(std::span<char>& input, std::span<char>& room) override {
    const int status = advance(stream_, input, room, [&] { return BZ2_bzDecompress(&stream_); });
    return state_of(status == BZ_STREAM_END, status == BZ_OK);
  }

 private:
  bz_stream stream_{};
};

class Zstd final : public Codec {
 public:
  Zstd() {
    constexpr int longest_window_log = 31;  // What `zstd --long` can write.
    if (!stream_) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(stream_.get(), ZSTD_d_windowLogMax, longest_window_log);
  }

  State decode(std::span<char>& input, std::span<char>& room) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{room.data(), room.size(), 0};
    const std::size_t status = ZSTD_decompressStream(stream_.get(), &out, &in);
    input = input.subspan(in.pos);
    room = room.subspan(out.pos);
    return state_of(status == 0, ZSTD_isError(status) == 0);
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> stream_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

template <class Concrete>
std::unique_ptr<Codec> make() {
  return std::make_unique<Concrete>();
}

constexpr auto compressions = std::to_array<Compression>({
    {"gzip", "\x1F\x8B\x08", make<Gzip>},
    {"zstd", "\x28\xB5\x2F\xFD", make<Zstd>},
    {"xz", "\xFD\x37\x7A\x58\x5A", make<Xz>},
    {"bzip2", "BZh", make<Bzip2>},
});

}  // namespace

const Compression* compression_of(std::string_view start) {
  // zstd may start with any of 16 kinds of frame that are to be skipped, as pzstd's files do.
  if (start.size() >= 4 && (start[0] & 0xF0) == 0x50 && start.substr(1, 3) == "\x2A\x4D\x18")
    start = "\x28\xB5\x2F\xFD";
  for (const Compression& compression : compressions) {
    if (start.starts_with(compression.magic)) return &compression;
  }
  return nullptr;
}

}  // namespace tiersim
