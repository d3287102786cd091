#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "tiersim/trace/input/file.hpp"

namespace tiersim {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Fills the buffer unless the content ends first, and gives the number of bytes read.
  virtual std::size_t read(std::span<char> buffer) = 0;
  /// The size of a buffer that is worth reading into: at most `usual`, and above 0.
  virtual std::size_t chunk_bytes(std::size_t usual) const { return usual; }
};

/// The content of a file from its start, decompressed if its first bytes show gzip, zstd, xz or bzip2.
/// A compressed file that is cut off or fails its checksum is an InputError.
std::unique_ptr<ByteSource> open_bytes(const std::shared_ptr<const File>& file);

}  // namespace tiersim
