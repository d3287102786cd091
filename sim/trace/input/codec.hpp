#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace tiersim {

/// Decompresses one stream with its format's own library, which verifies the stream's checksum.
class Codec {
 public:
  enum class State : std::uint8_t { going, ended, damaged };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  /// Shortens `input` by what it took and `room` by what it filled.
  virtual State decode(std::span<char>& input, std::span<char>& room) = 0;
};

struct Compression {
  std::string_view name;
  std::string_view magic;
  std::unique_ptr<Codec> (*make)();
};

/// Null if a file that starts with these bytes is not compressed.
const Compression* compression_of(std::string_view start);

}  // namespace tiersim
