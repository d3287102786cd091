#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "tiersim/scenario/encoding.hpp"
#include "tiersim/trace/input/byte_source.hpp"

namespace tiersim {

/// The lines of a text file in any Unicode encoding or single-byte code page, ended by LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(const std::shared_ptr<const File>& file);

  /// The next line without its ending. It lasts until the next call.
  std::optional<std::string_view> next() {
    ++number_;
    start_ = end_;
    return line_from(start_);
  }

  /// The current line together with the one after it, for a quoted field that spans them.
  std::optional<std::string_view> extend();

  /// Of the current line, from 1.
  std::uint64_t number() const { return number_; }
  /// Whether the file ends within the current line.
  bool unterminated() const { return unterminated_; }

 private:
  std::optional<std::string_view> line_from(std::size_t from);
  std::size_t find_ending(std::size_t from);
  void refill();

  std::string name_;
  std::unique_ptr<ByteSource> bytes_;
  std::optional<Encoding> encoding_;
  std::string undecoded_;
  std::string text_;
  std::size_t start_ = 0;  ///< Of the current line in `text_`.
  std::size_t end_ = 0;    ///< Of the current line and its ending.
  /// The first LF and CR at or after the last search, or the end of `text_`; npos if not yet sought.
  std::size_t next_lf_ = std::string::npos;
  std::size_t next_cr_ = std::string::npos;
  std::uint64_t number_ = 0;
  bool exhausted_ = false;
  bool unterminated_ = false;
};

}  // namespace tiersim
